"""The kernels under the laws of processes, and under calibration and forecasts."""

import numpy as np
import pandas as pd

import cedant as ce

from .simulation import PROCESS

TREATY = ce.StopLoss(retention=1, cap=2)


class Laws:
    params = (["mixture", "contour"], [10_000, 100_000])
    param_names = ("route", "points")

    def setup(self, route: str, points: int) -> None:
        # Jumps of several shapes have no Erlang mixture.
        shapes = np.linspace(4, 8, 30) if route == "contour" else 8
        self.process = ce.JumpDiffusion(
            drift=0, volatility=0.03, up_rate=0.05, down_rate=0.02, up_shape=shapes, down_shape=5
        )

    def time_density(self, route: str, points: int) -> None:
        self.process.log_return(horizon=30).pdf(np.linspace(-2, 2, points))

    def time_layer_costs(self, route: str, points: int) -> None:
        self.process.loss(start=1, horizon=30).stop_loss(np.linspace(0.5, 2, points // 10))

    peakmem_density = time_density
    peakmem_layer_costs = time_layer_costs


class Series:
    params = (365, 3650)
    param_names = ("days",)
    timeout = 300

    def setup(self, days: int) -> None:
        noise = np.random.default_rng(0).standard_t(4, days)
        logs = PROCESS.volatility * np.cumsum(noise) + np.convolve(noise, [0.3, 0.1], "same")
        self.series = pd.Series(np.exp(logs), pd.date_range("2010", periods=days))

    def time_daily_costs(self, days: int) -> None:
        ce.calibrate(self.series, model="jump_diffusion").costs(TREATY)

    def time_arima_backtest(self, days: int) -> None:
        ce.backtest(self.series, TREATY, model="gbm", forecaster="arima").scores  # noqa: B018

    def time_empirical_backtest(self, days: int) -> None:
        ce.backtest(self.series, TREATY, shocks="empirical").scores  # noqa: B018

    def time_jump_fit(self, days: int) -> None:
        ce.JumpDiffusion.fit(self.series)

    def time_likelihood_calibration(self, days: int) -> None:
        ce.calibrate(self.series, model="jump_diffusion", method="likelihood", window=200)

    peakmem_empirical_backtest = time_empirical_backtest
    peakmem_jump_fit = time_jump_fit
    peakmem_daily_costs = time_daily_costs
    peakmem_arima_backtest = time_arima_backtest

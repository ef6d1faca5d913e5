"""Each party's daily cost and share under three processes, with backtests and a forecast.

After Mert (2022), whose claims are confidential. This uses a simulated motor portfolio, or a dated
claims file that spans more than 200 days.
"""

import itertools
from typing import Literal

import pandas as pd
from common import Study, run, show

import cedant as ce

TRAIN = 200
MODELS: tuple[Literal["gbm", "jump_diffusion", "mean_reverting"], ...]
MODELS = ("gbm", "jump_diffusion", "mean_reverting")
FORECASTERS: tuple[Literal["last", "spline", "arima"], ...] = ("last", "spline", "arima")


def main(study: Study) -> None:
    claims = study.claims or ce.sample_claims()
    series = claims.totals("day").iloc[: TRAIN + 30 if study.quick else None]
    retention, cap = series.iloc[:TRAIN].quantile([0.7, 0.99])
    layer = ce.StopLoss(retention=retention, cap=cap)
    print(f"{len(series):,} days of {claims.source}; a layer from {retention:,.2f} to {cap:,.2f}")

    fits = {model: ce.calibrate(series, model=model) for model in MODELS}
    latest = pd.DataFrame({model: fit.parameters.iloc[-1] for model, fit in fits.items()})
    show("The latest parameters", latest)
    costs = {}
    for case, treaty in (("unlimited", ce.StopLoss(retention=retention)), ("capped", layer)):
        ceded = treaty.recovery(series.iloc[TRAIN:]).mean()
        costs[case, "actual"] = ceded, series.iloc[TRAIN:].mean() - ceded
        for model, fit in fits.items():
            costs[case, model] = tuple(fit.costs(treaty)[["ceded", "retained"]].iloc[TRAIN:].mean())
    table = pd.DataFrame(costs, ["ceded", "retained"]).T
    table["ceded_share"] = table["ceded"] / table.sum(axis=1)
    show(f"Mean daily costs after day {TRAIN}", table, 2)

    tests = {
        (model, forecaster): ce.backtest(series, layer, model=model, forecaster=forecaster)
        for model, forecaster in itertools.product(MODELS, FORECASTERS)
    }
    scores: dict[tuple[str, str], pd.Series] = {
        key: test.scores.loc["model"] for key, test in tests.items()
    }
    resampled = ce.backtest(series, layer, model="mean_reverting", shocks="empirical").scores
    scores["mean_reverting", "last, empirical shocks"] = resampled.loc["model"]
    for baseline in ("naive", "burning_cost"):
        scores[baseline, ""] = resampled.loc[baseline]
    show("Forecasts one day ahead, out of sample", pd.DataFrame(scores).T, 2)
    model = min(MODELS, key=lambda name: tests[name, "last"].crps)
    outlook = fits[model].forecast(layer, steps=14)
    columns = ["expected", "lower", "upper", "ceded", "retained", "ceded_share"]
    show(f"The next 14 days by the model of least CRPS: {model}", outlook[columns], 2)

    with study.figure("time_costs", f"The capped layer on {claims.source}", 3, 3) as axes:
        for column, (name, fit) in enumerate(fits.items()):
            ce.plot.parameters(fit, ax=axes[column]).set_title(name.replace("_", " "), pad=28)
            highest = fit.costs(layer)[["ceded", "retained"]].iloc[-90:].max(axis=None)
            ce.plot.costs(fit, layer, ax=axes[3 + column]).set_ylim(0, 1.05 * highest)
            ce.plot.shares(fit, layer, ax=axes[6 + column])
        for ax in axes[3:]:
            ax.set(xlim=series.index[[-90, -1]], xlabel="The last 90 days")
    with study.figure("time_forecast", f"Daily totals of {claims.source}", 2) as axes:
        ce.plot.totals(fits["jump_diffusion"], ax=axes[0])
        ce.plot.forecast(fits[model], outlook, ax=axes[1])


if __name__ == "__main__":
    run(main, __doc__)

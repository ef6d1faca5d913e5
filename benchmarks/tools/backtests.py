"""Print the table of docs/forecasts.md: each model and both baselines on each daily series.

    python benchmarks/tools/backtests.py FOLDER [--forecaster spline]

FOLDER holds files named daily_*.csv, with the columns date and amount and a row for each day.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import cedant as ce

TRAIN = 200
MODELS: dict[str, dict[str, Any]] = {
    "gbm": {"model": "gbm"},
    "gbm, empirical shocks": {"model": "gbm", "shocks": "empirical"},
    "jump_diffusion": {"model": "jump_diffusion"},
    "jump_diffusion, likelihood": {"model": "jump_diffusion", "method": "likelihood"},
    "mean_reverting": {"model": "mean_reverting"},
    "mean_reverting, empirical shocks": {"model": "mean_reverting", "shocks": "empirical"},
}
HEADER = ["Series", "Model", "MAPE", "RMSE", "CRPS", "Coverage", "Ceded ratio"]


def rows(path: Path, forecaster: Any) -> Iterator[list[str]]:
    """Yield one series' rows. RMSE and CRPS are multiples of the naive forecast's."""
    series = pd.read_csv(path, index_col="date", parse_dates=True)["amount"]
    # The layer, too, must not know the scored days.
    retention, cap = series.iloc[:TRAIN].quantile([0.7, 0.99])
    layer = ce.StopLoss(retention=retention, cap=cap)
    baselines = ce.backtest(series, layer, train=TRAIN).scores
    naive = baselines.loc["naive"]
    name = f"{path.stem.removeprefix('daily_')}, {len(series) - TRAIN} days"
    yield [name, "naive", *cells(naive, naive, "")]
    yield ["", "burning cost", *cells(baselines.loc["burning_cost"], naive, "")]
    for label, options in MODELS.items():
        test = ce.backtest(series, layer, forecaster=forecaster, train=TRAIN, **options)
        yield ["", label, *cells(test.scores.loc["model"], naive, f"{test.coverage:.0%}")]


def cells(scores: pd.Series, naive: pd.Series, coverage: str) -> list[str]:
    figures = scores["mape"], scores["rmse"] / naive["rmse"], scores["crps"] / naive["crps"]
    return [*(f"{figure:.2f}" for figure in figures), coverage, f"{scores['ceded_ratio']:.2f}"]


def show(row: list[str]) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Backtest every model on each daily series.")
    parser.add_argument("folder", type=Path, help="the folder of the daily_*.csv files")
    parser.add_argument("--forecaster", choices=["last", "spline", "arima"], default="last")
    options = parser.parse_args()
    if not (paths := sorted(options.folder.glob("daily_*.csv"))):
        parser.error(f"{options.folder} has no daily_*.csv file")
    show(HEADER)
    show(["---", "---"] + ["---:"] * (len(HEADER) - 2))
    for path in paths:
        for row in rows(path, options.forecaster):
            show(row)


if __name__ == "__main__":
    main()

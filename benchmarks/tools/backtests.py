"""Print the table of docs/forecasts.md: every model and forecaster on each daily series.

    python benchmarks/tools/backtests.py FOLDER

FOLDER holds files named daily_*.csv, with the columns date and amount and a row for each day.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pandas as pd

import cedant as ce

TRAIN = 200
MODELS: tuple[Literal["gbm", "jump_diffusion", "mean_reverting"], ...]
MODELS = ("gbm", "jump_diffusion", "mean_reverting")
FORECASTERS: tuple[Literal["last", "spline", "arima"], ...] = ("last", "spline", "arima")
HEADER = ["Series", "Model", "Forecaster", "MAPE", "RMSE", "CRPS", "Coverage", "Ceded ratio"]


def rows(path: Path) -> Iterator[list[str]]:
    """Yield one series' rows. RMSE and CRPS are multiples of the naive forecast's."""
    series = pd.read_csv(path, index_col="date", parse_dates=True)["amount"]
    # The layer, too, must not know the scored days.
    retention, cap = series.iloc[:TRAIN].quantile([0.7, 0.99])
    layer = ce.StopLoss(retention=retention, cap=cap)
    for number, (model, forecaster) in enumerate(itertools.product(MODELS, FORECASTERS)):
        test = ce.backtest(series, layer, model=model, forecaster=forecaster, train=TRAIN)
        scores, naive = test.scores.loc["model"], test.scores.loc["naive"]
        if not number:
            name = f"{path.stem.removeprefix('daily_')}, {len(test.table)} days"
            yield [name, "naive", "", *cells(naive, naive, "")]
        yield ["", model, forecaster, *cells(scores, naive, f"{test.coverage:.0%}")]


def cells(scores: pd.Series, naive: pd.Series, coverage: str) -> list[str]:
    figures = scores["mape"], scores["rmse"] / naive["rmse"], scores["crps"] / naive["crps"]
    return [*(f"{figure:.2f}" for figure in figures), coverage, f"{scores['ceded_ratio']:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description="Backtest every model on each daily series.")
    parser.add_argument("folder", type=Path, help="the folder of the daily_*.csv files")
    folder = parser.parse_args().folder
    if not (paths := sorted(folder.glob("daily_*.csv"))):
        parser.error(f"{folder} has no daily_*.csv file")
    alignment = ["---"] * 3 + ["---:"] * 5
    for row in itertools.chain([HEADER, alignment], *map(rows, paths)):
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

"""The rolling ARIMA search beside statsforecast's, after ``make compare`` has installed it.

    build/peers/bin/python -m benchmarks.tools.arima FOLDER

FOLDER holds files named daily_*.csv with the column amount. On each, the logarithm of 165 days is
forecast one day ahead from the 200 days before it.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsforecast.models import AutoARIMA

from cedant.calibration.arima import forecast_arima

WINDOW, REFITS = 200, 165
FORECASTERS = [
    lambda past: forecast_arima(past, 1)[0],
    lambda past: AutoARIMA().forecast(past, 1)["mean"][0],
]


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")
    print("| Series | Times faster | RMSE over statsforecast's |\n| --- | --- | --- |")
    for path in sorted(folder.glob("daily_*.csv")):
        amounts = pd.read_csv(path)["amount"].to_numpy()
        logs = np.log(amounts[amounts > 0])[: WINDOW + REFITS]
        seconds, errors = [], []
        for forecast in FORECASTERS:
            forecast(logs[:WINDOW])
            began = time.perf_counter()
            ahead = [forecast(logs[day - WINDOW : day]) for day in range(WINDOW, len(logs))]
            seconds.append(time.perf_counter() - began)
            errors.append(np.sqrt(np.mean((logs[WINDOW:] - ahead) ** 2)))
        print(f"| {path.stem} | {seconds[1] / seconds[0]:.0f} | {errors[0] / errors[1]:.4f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

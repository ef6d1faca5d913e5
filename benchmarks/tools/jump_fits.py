"""Print the table of docs/forecasts.md on how well each method finds a known jump diffusion.

python benchmarks/tools/jump_fits.py
"""

import warnings

import numpy as np

import cedant as ce

TRUTH = ce.JumpDiffusion(
    drift=0.005, volatility=0.1, up_rate=0.1, down_rate=0.1, up_shape=4, down_shape=4
)
LAYER = ce.StopLoss(retention=1.3, cap=2)
SERIES = 30


def price(process: ce.Process) -> float:
    return ce.split(process.loss(start=1, horizon=1), LAYER).ceded.mean()


def main() -> None:
    warnings.simplefilter("ignore", ce.FitWarning)  # a fit on a bound counts like any other
    print(
        "| Periods | `method` | `volatility` | `up_rate` | `up_shape` | Price over the true one |"
    )
    print("| ---: | --- | --- | --- | --- | --- |")
    for periods in (365, 3650):
        paths = TRUTH.simulate(start=1, n_steps=periods, n_paths=SERIES, rng=1)
        for method in ("moments", "likelihood"):
            fits = [ce.JumpDiffusion.fit(path, method=method) for path in paths]
            found = [[f.volatility, f.up_rate, f.up_shape, price(f) / price(TRUTH)] for f in fits]
            spreads = np.quantile(found, [0.5, 0.1, 0.9], axis=0).T
            cells = [f"{median:#.2g} ({low:#.2g} to {high:#.2g})" for median, low, high in spreads]
            print(f"| {periods:,} | {method} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

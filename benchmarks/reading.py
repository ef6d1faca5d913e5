"""Reading a clean CSV file of dates and amounts."""

from pathlib import Path

import numpy as np
import pandas as pd

import cedant as ce

from .timing import speedup

SIZES = (1_000_000, 10_000_000)


def write_claims(path: Path, rows: int, cents: bool = True) -> Path:
    """Write claims over eleven years, in cents or else with all 17 digits."""
    rng = np.random.default_rng(0)
    dates = np.datetime64("2010-01-01") + rng.integers(0, 4000, rows).astype("timedelta64[D]")
    amounts = rng.lognormal(8, 1.5, rows)
    claims = pd.DataFrame({"date": dates, "amount": amounts.round(2) if cents else amounts})
    claims.to_csv(path, index=False)
    return path.resolve()


class Size:
    params = SIZES
    param_names = ("rows",)
    timeout = 300

    def setup_cache(self) -> dict[int, Path]:
        return {rows: write_claims(Path(f"claims-{rows}.csv"), rows) for rows in SIZES}

    def time_read(self, paths: dict[int, Path], rows: int) -> None:
        ce.read_claims(paths[rows])

    def peakmem_read(self, paths: dict[int, Path], rows: int) -> None:
        ce.read_claims(paths[rows])


class AgainstPandas:
    params = (True, False)
    param_names = ("cents",)
    unit = "times as long"

    def setup_cache(self) -> dict[bool, Path]:
        return {c: write_claims(Path(f"cents-{c}.csv"), SIZES[0], c) for c in self.params}

    def track_time_over_read_csv(self, paths: dict[bool, Path], cents: bool) -> float:
        path = paths[cents]
        return 1 / speedup(lambda: pd.read_csv(path), lambda: ce.read_claims(path), repeat=15)

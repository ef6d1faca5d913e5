"""Reading a clean CSV file of dates and amounts, a wide one, and a model's output."""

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


class Width:
    params = (1_024, 4_096)
    param_names = ("columns",)

    def setup_cache(self) -> dict[int, Path]:
        paths = {columns: Path(f"wide-{columns}.csv").resolve() for columns in self.params}
        for columns, path in paths.items():
            cells = np.random.default_rng(0).lognormal(5, 1, (20, columns)).round(2)
            table = pd.DataFrame(cells).add_prefix("x").rename(columns={"x0": "amount"})
            table.to_csv(path, index=False)
        return paths

    def time_read(self, paths: dict[int, Path], columns: int) -> None:
        ce.read_claims(paths[columns])


class PeriodTable:
    """Oasis's samples in Parquet: five events in each period, two lines and ten samples."""

    params = SIZES
    param_names = ("rows",)
    timeout = 300

    def setup_cache(self) -> dict[int, Path]:
        paths = {rows: Path(f"periods-{rows}.parquet").resolve() for rows in SIZES}
        for rows, path in paths.items():
            row = np.arange(rows, dtype=np.int32)
            columns = {
                "Period": row // 100 + 1,
                "PeriodWeight": 100 / rows,
                "EventId": row // 20,
                "SummaryId": row // 10 % 2 + 1,
                "SampleId": row % 10 + 1,
                "Loss": np.random.default_rng(0).lognormal(10, 1, rows),
            }
            pd.DataFrame(columns).to_parquet(path)
        return paths

    def time_read(self, paths: dict[int, Path], rows: int) -> None:
        ce.read_catastrophes(paths[rows])

    def peakmem_read(self, paths: dict[int, Path], rows: int) -> None:
        ce.read_catastrophes(paths[rows])

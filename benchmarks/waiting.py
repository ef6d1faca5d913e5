"""How long a new process keeps its user waiting, against the libraries that it needs anyway."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .reading import write_claims
from .timing import speedup

_TRIVIAL = "import numba; numba.njit(lambda x: x + 1)(1)"
_DEPENDENCIES = (
    "import charset_normalizer, jinja2, matplotlib.figure, numba, pandas, rich.table, "
    "scipy.optimize, scipy.special"
)
_RUN = "n_paths=128, rng=1"
_SIMULATIONS = {
    "paths": f"ce.GBM(drift=0, volatility=0.1).simulate(start=1, n_steps=9, {_RUN})",
    "totals": f"ce.Compound(ce.Poisson(mean=9), ce.Lognormal(mu=0, sigma=1)).simulate({_RUN})",
    "ruin": "ce.Surplus(ce.Gamma(shape=2, scale=1), claim_rate=1, loading=0.1)"
    f".simulate(horizon=9, {_RUN})",
}


def python(*arguments: str, cached: bool = True) -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, **({} if cached else {"NUMBA_CACHE_DIR": folder})}
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


def times_as_long(base: str, *arguments: str, cached: bool = True) -> float:
    return 1 / speedup(partial(python, "-c", base), partial(python, *arguments, cached=cached), 3)


class Start:
    unit = "times as long"
    timeout = 300

    def track_import_against_scipy_special(self) -> float:
        return times_as_long("import scipy.special", "-c", "import cedant")

    def track_first_figure_against_scipy_special(self) -> float:
        figure = "import cedant as ce; ce.Gamma(shape=2, scale=1).stop_loss(3)"
        return times_as_long("import scipy.special", "-c", figure)

    def track_report_against_dependencies(self) -> float:
        return times_as_long(_DEPENDENCIES, "-m", "cedant", "report")


class FirstSimulation:
    params = (list(_SIMULATIONS), [False, True])
    param_names = ("kernel", "cached")
    unit = "times as long"
    timeout = 300

    def track_against_a_trivial_function(self, kernel: str, cached: bool) -> float:
        code = f"import cedant as ce; {_SIMULATIONS[kernel]}"
        return times_as_long(_TRIVIAL, "-c", code, cached=cached)


class Report:
    params = (100_000, 1_000_000)
    param_names = ("claims",)
    timeout = 900
    repeat = number = rounds = 1
    warmup_time = 0

    def setup(self, claims: int) -> None:
        self.file = write_claims(Path("report.csv"), claims)

    def time_report(self, claims: int) -> None:
        python("-m", "cedant", "report", str(self.file))

"""The book's annual total, simulated and on lattices; and the limited means behind a lattice."""

import math
from collections.abc import Sequence
from functools import partial

import aggregate
import gemact
import numpy as np
import prospicio.aggregate
from prospicio import distributions as laws

import cedant as ce

from . import book
from .book import CLAIMS, YEARS
from .job import Job, Try, on_lattices

# The level of the VaR, and the amount at which every lattice ends.
LEVEL, REACH = 0.995, 512


def simulation() -> Job:
    count, size = laws.Poisson(CLAIMS), laws.Lognormal(0, 1)
    events = prospicio.aggregate.simulate_events
    contenders: dict[str, list[Try]] = {
        "cedant": [lambda: book.in_cedant().simulate(YEARS, rng=1, workers=1).mean()],
        "prospicio": [lambda: events(count, size, YEARS, 1).totals().mean()],
        "gemact": [lambda: book.in_gemact("mc", n_sim=YEARS, random_state=1).mean()],
        "pal": [lambda: book.in_pal().aggregate().mean()],
        "actuar": [f"set.seed(1); mean(rcomppois({YEARS}, {CLAIMS}, rlnorm()))"],
    }
    return Job("Monte Carlo, 5 million claims", CLAIMS * math.exp(0.5), 3e-3, contenders)


def fft_at_fixed_size() -> Job:
    return _value_at_risk("VaR by FFT, 2^16 points", "fft", [16], 1e-4)


def fft_at_least_size() -> Job:
    return _value_at_risk("VaR by FFT, fewest points", "fft", range(8, 19), 2e-5)


def panjer() -> Job:
    return _value_at_risk("VaR by Panjer, 2^14 points", "panjer", [14], 1e-4)


def limited_means() -> Job:
    law, amounts = laws.Gamma(2.5, 3), np.linspace(0.01, 30, 1_000_000)

    def by_prospicio() -> float:
        return sum(map(law.lev, amounts.tolist()))

    contenders: dict[str, list[Try]] = {
        "cedant": [lambda: ce.Gamma(shape=2.5, scale=3).limited_moment(amounts).sum()],
        "prospicio": [by_prospicio],
        "gemact": [lambda: gemact.distributions.Gamma(a=2.5, scale=3).lev(amounts).sum()],
        "actuar": ["sum(levgamma(seq(0.01, 30, length.out = 1e6), 2.5, scale = 3))"],
    }
    return Job("Gamma limited means, 1 million points", by_prospicio(), 1e-10, contenders)


def _value_at_risk(title: str, method: str, powers: Sequence[int], tolerance: float) -> Job:
    contenders = {
        "cedant": on_lattices(partial(_by_cedant, method), powers),
        "cedant, own lattice": [lambda: book.in_cedant(method=method).value_at_risk(LEVEL)],
        "prospicio": on_lattices(partial(_by_prospicio, method), powers),
        "gemact": on_lattices(partial(_by_gemact, method), powers),
    }
    if method == "fft":
        contenders["aggregate"] = on_lattices(_by_aggregate, powers)
    else:
        contenders["actuar"] = [_by_actuar(2**power) for power in powers]
    return Job(title, _by_prospicio("fft", 2**20), tolerance, contenders)


def _by_cedant(method: str, size: int) -> float:
    return book.in_cedant(method=method, step=REACH / size, size=size).value_at_risk(LEVEL)


def _by_prospicio(method: str, size: int) -> float:
    claim, _ = laws.Grid.rounding(laws.Lognormal(0, 1), REACH / size, size)
    total, _ = getattr(prospicio.aggregate, method)(laws.Poisson(CLAIMS), claim, size)
    return total.quantile(LEVEL)


def _by_gemact(method: str, size: int) -> float:
    nodes = {"n_aggr_dist_nodes": size, "n_sev_discr_nodes": size}
    theirs = "fft" if method == "fft" else "recursion"
    return book.in_gemact(theirs, sev_discr_step=REACH / size, **nodes).ppf(LEVEL)


def _by_aggregate(size: int) -> float:
    # This spares the parsing of a text, the search for a window, and the table behind q().
    total = aggregate.Aggregate(
        "book", exp_en=CLAIMS, freq_name="poisson", sev_name="lognorm", sev_a=1, sev_scale=1
    )
    total.update_work(np.arange(size) * (REACH / size), padding=0)
    return total.xs[total.agg_density.cumsum().searchsorted(LEVEL)]


def _by_actuar(size: int) -> str:
    step = REACH / size
    return f"""
        cells <- discretize(plnorm(x), 0, {REACH - step}, {step}, "unbiased", levlnorm(x))
        VaR(aggregateDist("recursive", "poisson", cells, lambda = {CLAIMS}, x.scale = {step},
                          tol = 0, maxit = {size}), {LEVEL})"""

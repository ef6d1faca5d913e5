"""The jobs on which cedant and its peers are compared, as each library would have them written.

Claims are standard lognormal, 100 a year. Every job starts from the parameters and ends in one
figure. A string is R code.
"""

import logging
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import aggregate
import gemact
import numpy as np
import prospicio.aggregate
import prospicio.reinsurance
import twiggy
from pal import contracts, distributions, frequency_severity
from prospicio import distributions as laws

import cedant as ce

logging.disable()
twiggy.emitters.clear()  # GEMAct's log

CLAIMS, YEARS, LEVEL, REACH = 100, 50_000, 0.995, 512
LIMIT, RETENTION, RATES = 10, 10, [1.0, 0.5]
AMOUNTS = np.linspace(0.01, 30, 1_000_000)


class Job(NamedTuple):
    """Contenders must come within ``tolerance`` of ``answer``. Cheaper tries come first."""

    title: str
    answer: float
    tolerance: float
    contenders: dict[str, list[Callable[[], float] | str]]


def _ours(**options: Any) -> ce.Compound:
    return ce.Compound(ce.Poisson(mean=CLAIMS), ce.Lognormal(mu=0, sigma=1), **options)


def _gemact(method: str, layer: Any = None, **options: Any) -> Any:
    return gemact.LossModel(
        gemact.Severity(dist="lognormal", par={"shape": 1, "scale": 1}),
        gemact.Frequency(dist="poisson", par={"mu": CLAIMS}),
        gemact.PolicyStructure(layer or gemact.Layer()),
        aggr_loss_dist_method=method,
        **options,
    )


def _prospicio(size: int, reach: float = REACH) -> tuple[Any, Any, int]:
    grid, _ = laws.Grid.local_moment(laws.Lognormal(0, 1), reach / size, size)
    return laws.Poisson(CLAIMS), grid, size


def _pal() -> Any:
    model = frequency_severity.FrequencySeverityModel(
        distributions.Poisson(CLAIMS), distributions.LogNormal(0, 1)
    )
    return model.generate(YEARS)


def _aggregate(size: int, reach: float, terms: str = "") -> Any:
    claims = f"agg A {CLAIMS} claims sev lognorm 1 {terms} poisson"
    return aggregate.build(claims, log2=round(math.log2(size)), bs=reach / size)


def _actuar(size: int) -> str:
    step = REACH / size
    return f"""
        cells <- discretize(plnorm(x), 0, {REACH - step}, {step}, "unbiased", levlnorm(x))
        VaR(aggregateDist("recursive", "poisson", cells, lambda = {CLAIMS}, x.scale = {step},
                          tol = 0, maxit = {size}), {LEVEL})"""


def _simulation() -> Job:
    count, size = laws.Poisson(CLAIMS), laws.Lognormal(0, 1)
    events = prospicio.aggregate.simulate_events
    contenders: dict[str, Any] = {
        "cedant": lambda: _ours().simulate(YEARS, rng=1, workers=1).mean(),
        "gemact": lambda: _gemact("mc", n_sim=YEARS, random_state=1).mean(),
        "prospicio": lambda: events(count, size, YEARS, 1).totals().mean(),
        "pal": lambda: _pal().aggregate().mean(),
        "actuar": f"set.seed(1); mean(rcomppois({YEARS}, {CLAIMS}, rlnorm()))",
    }
    tries = {name: [job] for name, job in contenders.items()}
    return Job("Monte Carlo, 5 million claims", CLAIMS * math.exp(0.5), 3e-3, tries)


def _lattice(title: str, method: str, powers: Iterable[int], tolerance: float) -> Job:
    def by_cedant(size: int) -> float:
        return _ours(method=method, step=REACH / size, size=size).value_at_risk(LEVEL)

    def by_gemact(size: int) -> float:
        nodes = {"n_aggr_dist_nodes": size, "n_sev_discr_nodes": size}
        theirs = "fft" if method == "fft" else "recursion"
        return _gemact(theirs, sev_discr_step=REACH / size, **nodes).ppf(LEVEL)

    def by_prospicio(size: int) -> float:
        return getattr(prospicio.aggregate, method)(*_prospicio(size))[0].quantile(LEVEL)

    def by_aggregate(size: int) -> float:
        return _aggregate(size, REACH).q(LEVEL)

    jobs = [by_cedant, by_gemact, by_prospicio] + [by_aggregate] * (method == "fft")
    contenders = _on_lattices(jobs, powers)
    contenders["cedant, own lattice"] = [lambda: _ours(method=method).value_at_risk(LEVEL)]
    if method == "panjer":
        contenders["actuar"] = [_actuar(2**power) for power in powers]
    answer = prospicio.aggregate.fft(*_prospicio(2**20))[0].quantile(LEVEL)
    return Job(title, answer, tolerance, contenders)


def _on_lattices(jobs: list[Callable[[int], float]], powers: Iterable[int]) -> dict[str, Any]:
    return {
        job.__name__.removeprefix("by_"): [partial(job, 2**power) for power in powers]
        for job in jobs
    }


def _reinstatements() -> Job:
    def ours(**lattice: Any) -> float:
        layer = ce.ExcessOfLoss(retention=RETENTION, limit=LIMIT, reinstatements=RATES)
        return ce.split(_ours(**lattice), layer).premium(ce.premiums.ExpectedValue(0))

    def by_cedant(size: int) -> float:
        return ours(step=16 * LIMIT / size, size=size)

    def by_gemact(size: int) -> float:
        terms = {"n_reinst": len(RATES), "reinst_percentage": np.array(RATES)}
        layer = gemact.Layer(cover=LIMIT, deductible=RETENTION, **terms)
        nodes = {"n_aggr_dist_nodes": size, "n_sev_discr_nodes": size // 16}
        model = _gemact("fft", layer, sev_discr_step=16 * LIMIT / size, **nodes)
        return float(model.pure_premium_dist[0])

    def by_prospicio(size: int) -> float:
        terms = {"premium": 1.0, "reinstatement_rates": RATES}
        layer = prospicio.reinsurance.Layer("layer", LIMIT, RETENTION, **terms)
        grids = prospicio.reinsurance.Tower([layer]).on_grid(*_prospicio(size, 16 * LIMIT))
        return grids.ceded[0].mean() / (1 + grids.expected_reinstatement_premium[0])

    def by_aggregate(size: int) -> float:
        total = _aggregate(size, 128, f"occurrence ceded to {LIMIT} xs {RETENTION}").density_df
        limited = [total.p_total @ np.minimum(total.index, k * LIMIT) for k in range(4)]
        return limited[-1] / (1 + np.diff(limited)[:-1] @ RATES / LIMIT)

    def by_pal() -> float:
        layer = contracts.XoL("layer", LIMIT, RETENTION, 1.0, RATES, aggregate_limit=3 * LIMIT)
        paid = layer.apply(_pal())
        return paid.recoveries.aggregate().mean() / (1 + paid.reinstatement_premium.mean())

    contenders = _on_lattices([by_cedant, by_gemact, by_prospicio, by_aggregate], range(8, 19))
    contenders |= {"cedant, own lattice": [ours], "pal": [by_pal]}
    return Job("A layer with paid reinstatements", by_prospicio(2**18), 1e-4, contenders)


def _limited_means() -> Job:
    law = laws.Gamma(2.5, 3)
    contenders: dict[str, Any] = {
        "cedant": lambda: ce.Gamma(shape=2.5, scale=3).limited_moment(AMOUNTS).sum(),
        "gemact": lambda: gemact.distributions.Gamma(a=2.5, scale=3).lev(AMOUNTS).sum(),
        "prospicio": lambda: sum(map(law.lev, AMOUNTS.tolist())),
        "actuar": "sum(levgamma(seq(0.01, 30, length.out = 1e6), 2.5, scale = 3))",
    }
    tries = {name: [job] for name, job in contenders.items()}
    return Job("Gamma limited means, 1 million points", contenders["prospicio"](), 1e-10, tries)


JOBS: dict[str, Callable[[], Job]] = {
    "simulation": _simulation,
    "fft": partial(_lattice, "VaR by FFT, 2^16 points", "fft", [16], 1e-4),
    "fft-least": partial(_lattice, "VaR by FFT, fewest points", "fft", range(8, 19), 2e-5),
    "panjer": partial(_lattice, "VaR by Panjer, 2^14 points", "panjer", [14], 1e-4),
    "reinstatements": _reinstatements,
    "limited": _limited_means,
}

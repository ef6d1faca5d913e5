"""cedant on one thread against careful NumPy code for the same job.

    python -m benchmarks.baselines [JOB ...]

The NumPy side works on arrays that fit the cache, in place, with NumPy's default generator, and
does no work that the answer does not need. A ratio counts only if the two answers agree.
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

import cedant as ce

from .simulation import PROCESS, SEVERITIES, path_costs
from .timing import speedup

Floats = NDArray[np.float64]


class Contest(NamedTuple):
    """One job done in both ways, and how far apart, relatively, the answers may lie."""

    plain: Callable[[], float]
    ours: Callable[[], float]
    tolerance: float


def grid() -> Contest:
    """The greatest correlation among 2,000 x 2,000 retentions and caps, a limit of 1 apart."""
    shape, scale, points, block = 4, 0.5, 2000, 8
    loss = ce.Gamma(shape=shape, scale=scale)

    def plain() -> float:
        x, mean, variance = np.linspace(0, 8, points), shape * scale, shape * scale**2
        beyond = [special.gammaincc(shape + k, x / scale) for k in range(3)]
        excess = mean * beyond[1] - x * beyond[0]
        square = (variance + mean**2) * beyond[2] - x * (mean * beyond[1] + excess)
        narrowest, best = x.searchsorted(1), 0.0
        for first in range(0, points - narrowest, block):
            rows, caps = (slice(first, first + block), None), slice(first + narrowest, None)
            limit, ceded = x[caps] - x[rows], excess[rows] - excess[caps]
            above, ceded_squared = limit * excess[caps], ceded * ceded
            covariance = ceded * (x[rows] - mean) + ceded_squared + above
            spread = square[rows] - square[caps] - 2 * above - ceded_squared
            spread *= variance - spread - 2 * covariance
            # The squared correlation needs no square root.
            covariance *= covariance
            covariance /= spread
            best = max(best, covariance.max(where=limit >= 1, initial=0))
        return best**0.5

    return Contest(
        plain, lambda: ce.maximize_correlation(loss, min_limit=1, grid=points).objective, 2e-3
    )


def daily_costs(method: Callable[..., Floats], tolerance: float) -> Contest:
    """A year of a layer's daily costs under a jump diffusion with each day's own parameters."""
    totals = np.exp(np.random.default_rng(0).standard_t(5, 365) / 2)
    fitted, retention, cap = ce.calibrate(totals, model="jump_diffusion"), 1.3, 5.0
    days = fitted.parameters.assign(start=totals).dropna().iloc[:-1]
    columns = {name: days[name].to_numpy() for name in days.columns.drop("empty_share")}
    layer = ce.StopLoss(retention=retention, cap=cap)
    return Contest(
        lambda: method(retention, cap, **columns).mean(),
        lambda: fitted.costs(layer)["ceded"].mean(),
        tolerance,
    )


def _by_transform(retention: float, cap: float, *, start: Floats, **day: Floats) -> Floats:
    """Integrate the cumulant function along Re s = 1/2, for all days at once."""
    # The poles at 0 and 1 leave an error of exp(-pi / step), and the normal part ends the line.
    step = 0.12
    s = 0.5 + 1j * np.arange(0, 7 / day["volatility"].min(), step)[:, None]
    variance = day["volatility"] ** 2
    up, down = day["up_rate"] / (day["up_shape"] - s), day["down_rate"] / (day["down_shape"] + s)
    cumulant = s * (day["drift"] + variance * (s - 1) / 2 + up - down + np.log(start))
    weights = (cap ** (1 - s) - retention ** (1 - s)) / (s * (1 - s)) * step / np.pi
    weights[0] /= 2
    return (weights[:, 0] @ np.exp(cumulant)).real


def _by_sums(retention: float, cap: float, *, start: Floats, **day: Floats) -> Floats:
    """Sum over 100,000 points of the density with one jump at most, the way of Mert (2022)."""
    scores, step = np.linspace(-25, 25, 100_000, retstep=True)
    normal, costs = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi), np.empty(len(start))
    for i, volatility in enumerate(day["volatility"]):
        density, weight = normal.copy(), 1.0
        for side, w in (("up", scores), ("down", -scores)):
            rate, h = day[f"{side}_rate"][i], day[f"{side}_shape"][i] * volatility
            if rate:
                density += rate * h * np.exp(h * (h / 2 - w)) * special.ndtr(w - h)
                weight += rate
        totals = start[i] * np.exp(day["drift"][i] + volatility * (scores - volatility / 2))
        costs[i] = (np.clip(totals, retention, cap) - retention) @ density * step / weight
    return costs


def paths() -> Contest:
    """A layer's cost along 20,480 jump-diffusion paths of 365 days."""
    n_paths, days, process = 20_480, 365, PROCESS
    sides = (process.up_rate, 1 / process.up_shape), (process.down_rate, -1 / process.down_shape)

    def plain() -> float:
        rng = np.random.default_rng(0)
        level, ceded, row = np.zeros((3, n_paths))
        for _ in range(days):
            rng.standard_normal(out=row)
            row *= process.volatility
            row += process.drift - process.volatility**2 / 2
            level += row
            # A day's few jumps are scattered over the paths, which spares a count for each path.
            for rate, size in sides:
                hit = rng.integers(n_paths, size=rng.poisson(rate * n_paths))
                np.add.at(level, hit, size * rng.standard_exponential(len(hit)))
            ceded += np.exp(level, out=row).clip(1, 2, out=row)
        return ceded.mean() - days

    return Contest(plain, lambda: path_costs(n_paths).ceded.mean(), 0.04)


def compound() -> Contest:
    """100,000 years of about 100 lognormal claims."""
    years, block, sigma = 100_000, 10_000, 2
    total = ce.Compound(ce.Poisson(mean=100), ce.Lognormal(mu=0, sigma=sigma))

    def plain() -> float:
        rng = np.random.default_rng(0)
        totals, row = np.zeros((years // block, block)), np.empty(block)
        for part in totals:
            # With the years in order of their counts, those that have a k-th claim come first.
            frequencies = np.bincount(rng.poisson(100, block))
            for reaching in block - np.cumsum(frequencies[:-1]):
                claims = rng.standard_normal(out=row[:reaching])
                claims *= sigma
                part[:reaching] += np.exp(claims, out=claims)
        return totals.mean()

    return Contest(plain, lambda: total.simulate(years, rng=1, workers=1).mean(), 0.03)


def _draw(name: str, rng: np.random.Generator, out: Floats) -> None:
    """Fill ``out`` with claims of one of ``SEVERITIES``."""
    loss = SEVERITIES[name]
    if name == "lognormal":
        rng.standard_normal(out=out)
        out *= loss.sigma
        out += loss.mu
        np.exp(out, out=out)
        return
    if name == "gamma":
        rng.standard_gamma(loss.shape, out=out)
    else:
        rng.standard_exponential(out=out)
    if name == "weibull":
        out **= 1 / loss.shape
    elif name == "pareto":
        out *= 1 / loss.shape
        np.exp(out, out=out)
    out *= loss.scale


def ruin(name: str) -> Contest:
    """The worst shortfall along 8,192 surplus paths of about 3,650 claims."""
    n_paths, horizon, claim_rate, premium_rate = 8192, 365, 10, 31
    surplus = ce.Surplus(SEVERITIES[name], claim_rate=claim_rate, premium_rate=premium_rate)

    def plain() -> float:
        rng, all_premiums = np.random.default_rng(0), premium_rate * horizon
        # Time is counted in premiums earned.
        earned, paid, worst, row = np.zeros((4, n_paths))
        while earned.min() <= all_premiums:
            rng.standard_exponential(out=row)
            row *= premium_rate / claim_rate
            earned += row
            _draw(name, rng, row)
            if earned.max() > all_premiums:
                row[earned > all_premiums] = 0
            paid += row
            np.maximum(worst, np.subtract(paid, earned, out=row), out=worst)
        return worst.mean()

    def ours() -> float:
        run = surplus.simulate(horizon=horizon, n_paths=n_paths, rng=1, workers=1)
        return run.worst_shortfall.mean()

    return Contest(plain, ours, 0.07)


JOBS: dict[str, Callable[[], Contest]] = {
    "grid": grid,
    "daily_costs": partial(daily_costs, _by_transform, 1e-8),
    # These sums leave out the days with two jumps.
    "daily_costs_by_sums": partial(daily_costs, _by_sums, 2e-3),
    "paths": paths,
    "compound": compound,
    **{
        f"ruin_{name}": partial(ruin, name)
        for name in ("exponential", "gamma", "weibull", "lognormal", "pareto")
    },
}


def ratio(job: str, repeat: int = 3) -> float:
    """Return how many times as fast as NumPy cedant does a job."""
    plain, ours, tolerance = JOBS[job]()
    answers = []
    times_as_fast = speedup(lambda: answers.append(plain()), ours, repeat)
    if not abs((ours_gave := ours()) / answers[0] - 1) <= tolerance:
        raise ValueError(f"{job}: cedant gives {ours_gave}, but NumPy {answers[0]}")
    return times_as_fast


class AgainstNumPy:
    params = (list(JOBS),)
    param_names = ("job",)
    unit = "times faster"
    timeout = 300

    def track_ratio(self, job: str) -> float:
        return ratio(job)


def main() -> None:
    parser = argparse.ArgumentParser(description="Print how many times as fast as NumPy cedant is.")
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}")
    parser.add_argument("--repeat", type=int, default=3, help="take the best of so many runs")
    options = parser.parse_args()
    if unknown := [job for job in options.jobs if job not in JOBS]:
        parser.error(f"there is no job {unknown[0]}; choose from {', '.join(JOBS)}")
    for job in options.jobs or JOBS:
        print(f"{job:20} {ratio(job, options.repeat):7.1f}", flush=True)


if __name__ == "__main__":
    main()

"""Losses that many tests share, and references that owe nothing to cedant's numerics."""

from functools import cache

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from scipy import signal

import cedant as ce

FAMILIES = [
    ce.Exponential(scale=3),
    ce.Gamma(shape=4, scale=0.5),
    ce.Gamma(shape=0.3, scale=2e6),
    ce.InverseGamma(shape=6, scale=10),
    ce.Lognormal(mu=12, sigma=1.5),
    ce.Normal(mu=5, sigma=2),
    ce.Weibull(shape=0.5, scale=1.5),
    ce.Weibull(shape=3, scale=1e4),
    ce.Pareto(shape=3.2361, scale=1.382),
    ce.Lomax(shape=3.5, scale=1800),
    ce.GeneralizedPareto(shape=0.05, scale=90, loc=90),
    ce.GeneralizedPareto(shape=-0.4, scale=2, loc=1),
]
_LAYER = ce.ExcessOfLoss(retention=2, limit=5)
# Severities that are never negative, and between them take every route to a draw.
CLAIMS = [
    *(loss for loss in FAMILIES if not isinstance(loss, ce.Normal)),
    ce.Normal(mu=10, sigma=1),
    ce.Gamma(shape=1, scale=1),
    ce.Burr(shape=2, power=1.5, scale=3),
    ce.Loglogistic(shape=3, scale=1),
    ce.Loggamma(shape=2, rate=4),
    ce.MBBEFD.swiss_re(2),
    ce.Empirical([1, 2, 7.5], [5, 3, 1]),
    ce.Mixture([ce.Exponential(scale=1), ce.Lognormal(mu=2, sigma=0.3)]),
    ce.split(ce.Lognormal(mu=0.5, sigma=1), _LAYER).ceded,
    ce.split(
        ce.split(ce.Lomax(shape=3, scale=8), _LAYER).retained, ce.QuotaShare(ceded=0.3)
    ).retained,
]


def close(expected, rel=1e-9):
    """A purely relative comparison: pytest's default would pass any two tiny numbers."""
    return pytest.approx(expected, rel=rel, abs=0)


def _between(low, high):
    return st.floats(low, high)


# Each draws a function from a currency unit to a loss with a finite variance.
IN_ANY_UNIT = {
    "exponential": st.just(lambda u: ce.Exponential(scale=2 * u)),
    "gamma": _between(0.2, 500).map(lambda a: lambda u: ce.Gamma(shape=a, scale=u)),
    "inverse gamma": _between(2.1, 50).map(lambda a: lambda u: ce.InverseGamma(shape=a, scale=u)),
    "lognormal": _between(0.05, 3).map(lambda s: lambda u: ce.Lognormal(mu=np.log(u), sigma=s)),
    "normal": _between(1, 100).map(lambda m: lambda u: ce.Normal(mu=m * u, sigma=u)),
    "weibull": _between(0.3, 20).map(lambda a: lambda u: ce.Weibull(shape=a, scale=u)),
    "pareto": _between(2.1, 20).map(lambda a: lambda u: ce.Pareto(shape=a, scale=u)),
    "lomax": _between(2.1, 20).map(lambda a: lambda u: ce.Lomax(shape=a, scale=u)),
    "generalized pareto": _between(-0.8, 0.45).map(
        lambda a: lambda u: ce.GeneralizedPareto(shape=a, scale=u, loc=u / 2)
    ),
    "empirical": st.integers(0, 99).map(
        lambda seed: lambda u: ce.Empirical(u * np.random.default_rng(seed).lognormal(0, 1, 200))
    ),
}


def exact_sf(loss):
    """The survival function of a family in mpmath."""
    p = {name: mp.mpf(value) for name, value in vars(loss).items() if name[0] != "_"}
    a, s, loc = p.get("shape"), p.get("scale"), p.get("loc")
    return {
        "Exponential": lambda x: mp.exp(-x / s),
        "Gamma": lambda x: mp.gammainc(a, x / s, mp.inf, regularized=True),
        "InverseGamma": lambda x: mp.gammainc(a, 0, s / x, regularized=True),
        "Lognormal": lambda x: mp.ncdf((p["mu"] - mp.log(x)) / p["sigma"]),
        "Normal": lambda x: mp.ncdf((p["mu"] - x) / p["sigma"]),
        "Weibull": lambda x: mp.exp(-((x / s) ** a)),
        "Pareto": lambda x: min(1, s / x) ** a,
        "Lomax": lambda x: (1 + x / s) ** -a,
        "GeneralizedPareto": lambda x: max(1 + a * max(x - loc, 0) / s, 0) ** (-1 / a),
    }[type(loss).__name__]


def exact_layer(loss, retention, limit):
    """The mean and variance of a capped layer, by mpmath's quadrature of the survival function."""
    with mp.workdps(30):
        sf, d = exact_sf(loss), mp.mpf(retention)
        knots = np.r_[loss.support(), loss.isf(loss.sf(retention) * np.array([0.5, 1e-2, 1e-8]))]
        knots = np.unique(np.clip(np.r_[0, (knots - retention) / limit, 1], 0, 1)).tolist()
        top = sf(d)
        height = cache(lambda t: sf(d + limit * t) / top)  # both integrals use the same nodes
        mean = mp.quad(height, knots) * top * limit
        square = mp.quad(lambda t: 2 * t * height(t), knots) * top * limit**2
        return float(mean), float(square - mean**2)


def weighted_covariance(a, b, weights):
    return np.average(
        (a - np.average(a, weights=weights)) * (b - np.average(b, weights=weights)), weights=weights
    )


def daily_totals(weekend=0.0):
    """300 simulated days of totals in billions, which revert to their mean and have spikes."""
    rng, days = np.random.default_rng(11), pd.date_range("2020-01-01", periods=300)
    shocks = 0.3 * rng.standard_t(3, 300) + weekend * (days.day_of_week > 4)
    return pd.Series(1e9 * np.exp(signal.lfilter([1], [1, -0.4], shocks)), days)


def table_of(report, key):
    """The table with this key in a JSON report."""
    tables = (table for section in report["sections"] for table in section["tables"])
    return next(table for table in tables if table["key"] == key)

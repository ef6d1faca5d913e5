"""Every loss there is, as a function of the currency unit. Amounts are a few units."""

from functools import cache

import numpy as np
from scipy import stats

import cedant as ce
from cedant.losses.combined.conditioned import condition
from cedant.losses.families.piecewise import PiecewisePareto

SAMPLE = np.random.default_rng(2).lognormal(0.5, 0.8, 400)
JUMPS = {"up_rate": 0.4, "down_rate": 0.3, "up_shape": 6, "down_shape": 4}
PROCESSES = {
    "gbm": ce.GBM(drift=0.05, volatility=0.4),
    "gbm with empty periods": ce.GBM(drift=0.05, volatility=0.4, empty_share=0.2),
    "jumps": ce.JumpDiffusion(drift=0.05, volatility=0.3, **JUMPS),
    "one jump": ce.JumpDiffusion(drift=0.05, volatility=0.3, max_jumps=1, **JUMPS),
}
COUNTS = {
    "poisson": ce.Poisson(mean=3),
    "negative binomial": ce.NegativeBinomial(mean=3, variance=7),
    "binomial": ce.Binomial(n=5, p=0.6),
}


def gamma(u):
    return ce.Gamma(shape=2, scale=u)


def lomax(u):
    return ce.Lomax(shape=4.5, scale=7 * u)


def year(u):
    return ce.Compound(COUNTS["poisson"], gamma(u))


def layer(u, **terms):
    return ce.ExcessOfLoss(retention=2 * u, limit=3 * u, **terms)


def table(u):
    rng = np.random.default_rng(1)
    rows = {"line": rng.choice(["a", "b"], 900), "event": rng.integers(6, size=900)}
    return ce.YearTable(
        rng.integers(400, size=900), u * rng.gamma(2, size=900), n_years=400, **rows
    )


def reverting(u, **jumps):
    return ce.MeanReverting(intercept=0.3 + np.log(u) / 2, persistence=0.5, volatility=0.3, **jumps)


def surplus(u, **terms):
    return ce.Surplus(gamma(u), claim_rate=3, loading=0.2, **terms)


TREATIES = {
    "quota share": lambda u: ce.QuotaShare(ceded=0.3),
    "stop loss": lambda u: ce.StopLoss(retention=3 * u, limit=4 * u, share=0.8),
    "layer": layer,
    "unlimited layer": lambda u: ce.ExcessOfLoss(retention=2 * u),
    "aggregate terms": lambda u: layer(u, aggregate_deductible=u / 2, reinstatements=[1]),
    "tower": lambda u: ce.Tower(
        ce.ExcessOfLoss(retention=u, limit=u, share=0.5), layer(u, share=0.9)
    ),
    "programme": lambda u: ce.Program(
        ce.QuotaShare(ceded=0.25), layer(u), ce.StopLoss(retention=1.5 * u, limit=2 * u)
    ),
}

#: Right to 1e-9.
EXACT = {
    "exponential": lambda u: ce.Exponential(scale=2 * u),
    "gamma": gamma,
    "gamma with a pole": lambda u: ce.Gamma(shape=0.4, scale=5 * u),
    "inverse gamma": lambda u: ce.InverseGamma(shape=5, scale=8 * u),
    "lognormal": lambda u: ce.Lognormal(mu=0.5 + np.log(u), sigma=0.8),
    "normal": lambda u: ce.Normal(mu=2 * u, sigma=1.5 * u),
    "weibull": lambda u: ce.Weibull(shape=0.7, scale=2 * u),
    "pareto": lambda u: ce.Pareto(shape=3.5, scale=1.5 * u),
    "lomax": lomax,
    "generalized pareto": lambda u: ce.GeneralizedPareto(shape=0.2, scale=u, loc=u),
    "bounded pareto": lambda u: ce.GeneralizedPareto(shape=-0.4, scale=2 * u, loc=u),
    "burr": lambda u: ce.Burr(shape=3, power=1.5, scale=4 * u),
    "loglogistic": lambda u: ce.Loglogistic(shape=4, scale=2 * u),
    "piecewise pareto": lambda u: PiecewisePareto(
        u * np.array([1.0, 1.5, 4, 9]), np.array([0, 0.3, 2.5, 5.5]), 4.5
    ),
    "scipy": lambda u: ce.from_scipy(stats.invgauss(0.7, scale=3 * u)),
    "scipy, bounded": lambda u: ce.from_scipy(stats.beta(2, 3, loc=-u, scale=8 * u)),
    "sample": lambda u: ce.Empirical(u * SAMPLE),
    "sample with ties": lambda u: ce.Empirical(u * np.array([0, 0, 1, 2, 2, 2, 5, 5, 7, 11])),
    "sample with weights": lambda u: ce.Empirical(u * np.array([-1, 2, 4, 9]), [1, 6, 0, 3]),
    "single value": lambda u: ce.Empirical([3 * u]),
    "mixture": lambda u: ce.Mixture(
        [gamma(u), lomax(u), ce.Empirical([0, 3 * u])], [0.5, 0.3, 0.2]
    ),
    "spliced": lambda u: ce.Spliced(gamma(u), lomax(u), threshold=3 * u, tail_weight=0.1),
    "conditioned above": lambda u: condition(lomax(u), 3 * u, +1),
    "conditioned below": lambda u: condition(gamma(u), 3 * u, -1),
    "simulated": lambda u: year(u).simulate(2000, rng=1, workers=1),
    "one sure claim": lambda u: ce.Compound(ce.Binomial(n=1, p=1), ce.Empirical(u * SAMPLE)),
    "one claim at most": lambda u: ce.Compound(ce.Binomial(n=1, p=0.7), lomax(u)),
    "a few claims from a sample": lambda u: ce.Compound(
        ce.Binomial(n=3, p=0.8), ce.Empirical(u * SAMPLE[:8])
    ),
    "scaled": lambda u: 2.5 * lomax(u),
    "largest claim": lambda u: year(u).largest,
    "largest of sure claims": lambda u: (
        ce.Compound(ce.Binomial(n=4, p=1), EXACT["spliced"](u)).largest
    ),
    "largest from a sample": lambda u: (
        ce.Compound(
            COUNTS["negative binomial"].with_zero(0.3), EXACT["sample with ties"](u)
        ).largest
    ),
    "table": table,
    "largest of a table": lambda u: table(u).largest,
    "retained of a table": lambda u: ce.split(table(u), TREATIES["programme"](u)).retained,
    "portfolio": lambda u: ce.Portfolio(
        {"claims": year(u), "table": table(u), "one loss": lomax(u)}, 0.3, n_years=800, workers=1
    ),
    "steadied years": lambda u: (
        ce.split(
            ce.Compound(COUNTS["poisson"], lomax(u)), TREATIES["aggregate terms"](u), n_paths=1000
        ).retained._law
    ),
    "no claims": lambda u: ce.Compound(ce.Poisson(mean=0), gamma(u)),
    "worst shortfall": lambda u: (
        surplus(u).simulate(horizon=2, n_paths=500, rng=1, workers=1).worst_shortfall
    ),
    "reverting": lambda u: reverting(u).loss(start=2 * u, horizon=3),
    "reverting with jumps": lambda u: reverting(u, **JUMPS).loss(start=2 * u, horizon=2),
}
for name, process in PROCESSES.items():
    EXACT[name] = lambda u, process=process: process.loss(start=2 * u, horizon=2)
for name, count in COUNTS.items():
    EXACT[f"{name} total, normal"] = lambda u, n=count: ce.Compound(n, gamma(u), method="normal")

#: Fitted by a search, which stops at another point in another unit.
FITTED = {
    "fitted": lambda u: ce.fit(u * SAMPLE, ce.Weibull).loss,
    "fitted above a deductible": lambda u: (
        ce.fit(u * SAMPLE[SAMPLE > 1], ce.Lognormal, truncated_at=u).loss
    ),
    "predictive": lambda u: (
        ce.annual_model(
            ce.Claims(u * SAMPLE), claims_per_year=3, max_claim=50 * u, predictive=True
        ).total.severity
    ),
    "fitted tail": lambda u: ce.fit_tail(u * SAMPLE, threshold=3 * u).loss,
}

#: Ratios, counts and logarithms, and laws whose cells or lattice are tied to the number 1.
UNITLESS = {
    "loggamma": lambda u: ce.Loggamma(shape=3, rate=5),
    "mbbefd": lambda u: ce.MBBEFD.swiss_re(3),
    "scipy, discrete": lambda u: ce.from_scipy(stats.nbinom(3, 0.5)),
    "summary": lambda u: year(1).simulate(2000, rng=1, workers=1, summary=True),
    "return of gbm": lambda u: PROCESSES["gbm"].log_return(horizon=2),
    "return with jumps": lambda u: PROCESSES["jumps"].log_return(horizon=2),
    "return with one jump": lambda u: PROCESSES["one jump"].log_return(horizon=2),
    "return that reverts": lambda u: reverting(1, **JUMPS).log_return(start=2, horizon=2),
}

#: Computed on a lattice, and right to 1e-5.
TABULATED = {
    "total of a sample": lambda u: ce.Compound(COUNTS["poisson"], EXACT["sample with ties"](u)),
    "sum": lambda u: gamma(u) + ce.Compound(COUNTS["binomial"], lomax(u)),
    "sum with a negative part": lambda u: gamma(u) + ce.Normal(mu=u, sigma=u),
    "zero-modified total": lambda u: ce.Compound(COUNTS["poisson"].with_zero(0.2), gamma(u)),
    "events": lambda u: ce.EventTable(
        rate=[0.5, 1, 0.2], mean=[u, 2 * u, 4 * u], std=[u, u, 0], maximum=[9 * u, 6 * u, 5 * u]
    ),
    "an event": lambda u: TABULATED["events"](u).severity,
    "an uncertain event": lambda u: (
        ce.EventTable(rate=[0.5, 1], mean=[u, 2 * u], std=[u, u], maximum=[9 * u, 6 * u]).severity
    ),
    "heavy total": lambda u: ce.Compound(COUNTS["poisson"], lomax(u)),
    "sure claims": lambda u: ce.Compound(ce.Binomial(n=4, p=1), EXACT["pareto"](u)),
    "table of a total": lambda u: year(u)._law,
    "tail before body": lambda u: ce.Compound(ce.Poisson(mean=12), ce.Empirical(u * SAMPLE))._law,
    "spliced total": lambda u: ce.Spliced(year(u), lomax(u), threshold=8 * u),
    "shortfall": lambda u: surplus(u).shortfall(horizon=2),
    "perturbed shortfall": lambda u: surplus(u, volatility=2 * u).shortfall(horizon=2),
    "perturbed total": lambda u: surplus(u, volatility=2 * u).shortfall(horizon=2).base,
}
for name, count in COUNTS.items():
    for method in ("fft", "panjer"):
        TABULATED[f"{name} total, {method}"] = lambda u, n=count, method=method: ce.Compound(
            n, gamma(u), method=method
        )


@cache
def _split(base, treaty, u):
    return ce.split(base(u), TREATIES[treaty](u), n_paths=20_000, workers=1)


for name in TREATIES:
    for side in ("ceded", "retained"):
        EXACT[f"{side} of a claim, {name}"] = lambda u, t=name, s=side: getattr(
            _split(lomax, t, u), s
        )
        TABULATED[f"{side} of a year, {name}"] = lambda u, t=name, s=side: getattr(
            _split(year, t, u), s
        )

LOSSES = EXACT | FITTED | UNITLESS | TABULATED


@cache
def build(name, unit=1.0):
    return LOSSES[name](unit)


def accuracy(name):
    return 1e-5 if name in TABULATED else 1e-9


#: One of each kind, to cross with treaties, principles and optimisers.
KINDS = [
    "gamma",
    "lomax",
    "normal",
    "mbbefd",
    "scipy",
    "sample with ties",
    "single value",
    "mixture",
    "fitted tail",
    "simulated",
    "one sure claim",
    "poisson total, fft",
    "binomial total, normal",
    "ceded of a claim, tower",
    "retained of a year, aggregate terms",
    "table",
    "jumps",
    "return with jumps",
    "perturbed shortfall",
]

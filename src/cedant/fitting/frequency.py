"""The law of the number of claims in a period."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cedant._arrays import Floats
from cedant._checks import NON_NEGATIVE, OPEN_FRACTION, POSITIVE
from cedant._display import Value
from cedant._warn import warn
from cedant._wording import counted
from cedant.errors import FitError, FitWarning, InputError
from cedant.fitting.sample import require_one_order
from cedant.losses.totals.counts import Count, NegativeBinomial, Poisson

# With fewer periods, the test can neither find overdispersion nor rule it out.
_FEW_PERIODS = 3


@dataclass(frozen=True, kw_only=True)
class CountFit(Value):
    """A law of claim counts, and the test for overdispersion that chose it."""

    #: The law of the count in one whole period, that is, with the exposure 1.
    count: Count
    #: Pearson's dispersion statistic, which has ``n_periods - 1`` degrees of freedom.
    statistic: float
    #: The chance that Poisson counts would scatter as much; 1 for a single period.
    p_value: float
    n_periods: int
    log_likelihood: float = field(repr=False)
    #: The text of the ``FitWarning`` that came with the fit, or "".
    warning: str = field(repr=False)
    _errors: tuple[float, ...] = field(repr=False)

    @property
    def stderr(self) -> dict[str, float]:
        """The standard errors of the mean and, for negative binomial counts, of the variance."""
        return dict(zip(("mean", "variance"), self._errors, strict=False))

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * (len(self._errors) - self.log_likelihood)


def fit_counts(
    counts: ArrayLike,
    exposures: ArrayLike | None = None,
    *,
    family: type[Count] | None = None,
    level: float = 0.95,
) -> CountFit:
    """Fit Poisson counts, or negative binomial ones if they scatter too much for that.

    ``counts`` has one number for each period, with 0 for a period without claims. ``exposures``
    scale each period's mean: 0.5 is half a year, or a portfolio of half today's size. The test
    rejects Poisson at the confidence ``level``; ``family`` overrules it. Either law is fitted by
    maximum likelihood.
    """
    observed, sizes = _checked(counts, exposures)
    level = OPEN_FRACTION.number("level", level)
    if family not in (None, Poisson, NegativeBinomial):
        raise InputError(f"family must be Poisson, NegativeBinomial or None, not {family!r}")
    periods, expected = len(observed), sizes * (observed.sum() / sizes.sum())
    testable = periods > 1 and observed.any()
    statistic = float(np.sum((observed - expected) ** 2 / expected)) if testable else 0.0
    p_value = float(special.chdtrc(periods - 1, statistic)) if testable else 1.0

    wanted = family is NegativeBinomial or (family is None and p_value < 1 - level)
    contagion = _contagion(observed, sizes) if wanted and testable else 0.0
    if family is NegativeBinomial and not contagion:
        raise FitError(
            "NegativeBinomial has no best fit to these counts, which scatter no more than "
            "Poisson's; fit Poisson"
        )
    count, log_likelihood, errors = (
        _negative_binomial(observed, sizes, contagion) if contagion else _poisson(observed, sizes)
    )
    if warning := _warning(count, periods, family, stranded=wanted and not contagion):
        warn(warning, FitWarning)
    return CountFit(
        count=count,
        statistic=statistic,
        p_value=p_value,
        n_periods=periods,
        log_likelihood=log_likelihood,
        warning=warning,
        _errors=errors,
    )


def _checked(counts: ArrayLike, exposures: ArrayLike | None) -> tuple[Floats, Floats]:
    observed = np.atleast_1d(NON_NEGATIVE.array("counts", counts))
    if observed.ndim != 1 or not observed.size:
        raise InputError(
            f"counts must be a flat list of at least one count, not of shape {observed.shape}"
        )
    if (broken := observed[observed % 1 != 0]).size:
        raise InputError(
            f"counts must be whole numbers, not {broken[0]:.12g}; pass the observed counts, and "
            "give partial periods or growth as exposures"
        )
    sizes = POSITIVE.array("exposures", 1.0 if exposures is None else exposures)
    if sizes.shape not in ((), observed.shape):
        raise InputError(
            f"exposures must be one number, or one for each of the {len(observed)} counts, "
            f"not of shape {sizes.shape}"
        )
    require_one_order(counts=counts, exposures=exposures)
    return observed, np.broadcast_to(sizes, observed.shape)


def _warning(count: Count, periods: int, family: type[Count] | None, *, stranded: bool) -> str:
    if not count.mean:
        return "counts are all 0, so the fit ended on the bound mean = 0; use more periods"
    if stranded:
        return (
            "the test rejects Poisson counts, but the negative binomial fit ended on its Poisson "
            "bound; check the periods with the least exposure"
        )
    if periods < _FEW_PERIODS and family is not Poisson:
        return (
            f"counts of {counted(periods, 'period')} say little of how they vary; use "
            "more periods, or pass family=Poisson to assume that law"
        )
    return ""


def _poisson(observed: Floats, sizes: Floats) -> tuple[Count, float, tuple[float, ...]]:
    mean = float(observed.sum() / sizes.sum())
    terms = special.xlogy(observed, mean * sizes) - mean * sizes - special.gammaln(observed + 1)
    return Poisson(mean=mean), float(terms.sum()), (math.sqrt(mean / sizes.sum()),)


def _negative_binomial(
    observed: Floats, sizes: Floats, contagion: float
) -> tuple[Count, float, tuple[float, ...]]:
    """Each period's rate is the mean times a gamma factor of shape ``r = 1 / contagion``."""
    r, mean = 1 / contagion, _mean(observed, sizes, contagion)
    mu = mean * sizes
    terms = -special.betaln(r, observed + 1) - np.log(r + observed) - r * np.log1p(mu / r)
    terms -= observed * np.log1p(r / mu)
    # The observed information in log(mean) and log(r).
    pull = (observed - mu) / (r + mu) ** 2
    bend = special.polygamma(1, r) - special.polygamma(1, r + observed) - mu / (r * (r + mu)) - pull
    cross = -r * np.sum(mu * pull)
    information = [
        [r * np.sum(mu * (r + observed) / (r + mu) ** 2), cross],
        [cross, r * r * bend.sum()],
    ]
    extra = contagion * mean * mean
    jacobian = np.array([[mean, 0], [mean + 2 * extra, -extra]])
    errors = np.sqrt(np.diag(jacobian @ np.linalg.solve(information, jacobian.T)))
    count = NegativeBinomial(mean=mean, variance=mean + extra)
    return count, float(terms.sum()), tuple(errors.tolist())


def _mean(observed: Floats, sizes: Floats, contagion: float) -> float:
    """Return the most likely mean for this contagion."""
    from scipy.optimize import brentq

    if (sizes == sizes[0]).all():
        return float(observed.sum() / sizes.sum())

    def score(mean: float) -> float:
        return float(np.sum((observed - mean * sizes) / (1 + contagion * mean * sizes)))

    return float(brentq(score, 0, 2 * (observed / sizes).max(), xtol=1e-300, rtol=1e-15))


def _contagion(observed: Floats, sizes: Floats) -> float:
    """Return the most likely contagion, or 0 if that is Poisson's."""
    from scipy.optimize import brentq

    def score(log_contagion: float) -> float:
        r = math.exp(-log_contagion)
        mu = sizes * _mean(observed, sizes, 1 / r)
        gap = (observed - mu) / (r + mu)
        return float(
            np.sum(_digamma_excess(r) - _digamma_excess(r + observed) + gap - np.log1p(gap))
        )

    # From a variance a millionth above the mean to a contagion that no counts can call for.
    grid = np.arange(math.log(1e-6 / observed.max()), 25)
    scores = np.array([score(point) for point in grid])
    cells = np.flatnonzero((scores[:-1] > 0) & (scores[1:] <= 0))
    found = [math.exp(brentq(score, *grid[[cell, cell + 1]], xtol=1e-13)) for cell in cells]
    heights = {c: _negative_binomial(observed, sizes, c)[1] for c in found}
    heights[0.0] = _poisson(observed, sizes)[1]
    return max(heights, key=heights.__getitem__)


def _digamma_excess(x: Floats | float) -> Floats:
    """Return ``digamma(x) - log(x)``, whose digits the difference loses for a large ``x``."""
    series = -(0.5 + (1 / 12 - (1 / 120 - 1 / (252 * x * x)) / (x * x)) / x) / x
    return np.where(x > 100, series, special.digamma(x) - np.log(x))

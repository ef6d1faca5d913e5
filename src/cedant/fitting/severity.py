"""Maximum likelihood for the sizes of claims."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, read_only
from cedant._checks import FINITE
from cedant._display import Value, summary_of
from cedant._warn import warn
from cedant._wording import counted
from cedant.errors import FitError, FitWarning, InputError
from cedant.fitting.doubts import doubts_about
from cedant.fitting.likelihood import just_below
from cedant.fitting.sample import Sample, Tallies
from cedant.fitting.solvers.routes import maximize, require_family
from cedant.losses.base import Loss
from cedant.losses.combined.conditioned import condition
from cedant.losses.combined.mixture import Mixture

# A mixture of more laws than this is too slow to price with.
_MOST_THRESHOLDS = 200


@dataclass(frozen=True, kw_only=True, repr=False)
class Fit(Value):
    """A family's member of greatest likelihood, and how well the claims determine it."""

    #: The law of all losses, including those below the threshold.
    loss: Loss
    log_likelihood: float
    #: The names of the parameters that were estimated, in the order of ``covariance``.
    parameters: tuple[str, ...]
    n_claims: int
    n_censored: int
    #: The text of the ``FitWarning`` that came with the fit, or "".
    warning: str
    _spread: Floats = field(compare=False)
    #: The distinct thresholds and how many claims had each, as two rows.
    _thresholds: Floats = field(compare=False)

    @property
    def aic(self) -> float:
        """Akaike's information criterion; lower is better."""
        return 2 * (len(self.parameters) - self.log_likelihood)

    @property
    def bic(self) -> float:
        """Schwarz's information criterion, which charges more for each parameter."""
        return len(self.parameters) * math.log(self.n_claims) - 2 * self.log_likelihood

    @property
    def stderr(self) -> dict[str, float]:
        """Each estimated parameter's standard error, from the observed information."""
        return {
            name: math.hypot(*row) for name, row in zip(self.parameters, self._spread, strict=True)
        }

    @property
    def covariance(self) -> Floats:
        """The estimates' covariance matrix: the inverse of the observed information."""
        return read_only(self._spread @ self._spread.T)

    def above(self, threshold: float) -> Loss:
        """Return the law of a loss that reaches ``threshold``."""
        cut = just_below(self.loss, np.array([FINITE.number("threshold", threshold)]))
        return condition(self.loss, float(cut[0]), +1)

    @cached_property
    def reported(self) -> Loss:
        """The law of a reported loss, before policy limits: the one to pair with claim counts.

        With several thresholds it is a mixture, in the proportions of the fitted claims.
        """
        thresholds, counts = self._thresholds
        if len(thresholds) > _MOST_THRESHOLDS:
            raise InputError(
                f"truncated_at has {len(thresholds):,} different thresholds, too many to mix; "
                "use above(threshold) with the count of claims above that threshold"
            )
        laws, weights = [self.above(threshold) for threshold in thresholds], counts.tolist()
        if rest := self.n_claims - counts.sum():
            laws, weights = [self.loss, *laws], [rest, *weights]
        return laws[0] if len(laws) == 1 else Mixture(laws, np.divide(weights, self.n_claims))

    def __repr__(self) -> str:
        return f"Fit({estimates_of(self)}; {counted(self.n_claims, 'claim')}, aic={self.aic:.2f})"

    def _summary(self) -> dict[str, object]:
        rows: dict[str, object] = {"family": type(self.loss).__name__}
        for name, value in summary_of(self.loss).items():
            error = self.stderr.get(name)
            rows[name] = f"{value} (held)" if error is None else f"{value:,.7g} ± {error:,.3g}"
        rows |= {"claims": self.n_claims, "censored": self.n_censored}
        rows |= {"log-likelihood": self.log_likelihood, "AIC": self.aic, "BIC": self.bic}
        return rows | ({"warning": self.warning} if self.warning else {})


def estimates_of(fit: Fit) -> str:
    """Name the family, and each estimate with its standard error."""
    terms = (f"{k}={getattr(fit.loss, k):.6g} ± {e:.2g}" for k, e in fit.stderr.items())
    return f"{type(fit.loss).__name__} with {', '.join(terms)}"


def fit(
    values: ArrayLike,
    family: type[Loss],
    truncated_at: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a family, such as ``Lognormal``, to whole loss amounts by maximum likelihood.

    ``truncated_at`` is the amount from which on claims were reported, for all or for each.
    ``censored`` is True for each claim that reached its policy limit, so that its value is only a
    lower bound. ``fixed`` holds parameters at given values; a Pareto's scale and a generalised
    Pareto's loc are held at the least threshold. ``start`` helps the search in your own family.

    A likelihood without a maximum raises ``FitError``, and a doubtful one warns ``FitWarning``.
    So do claims that pile up at a limit, or begin abruptly, where nothing was declared.
    """
    require_family(family)
    data = Sample.checked(values, truncated_at, censored).tallies
    result = fit_tallies(data, family, fixed, start)
    doubts = [result.warning] if result.warning else []
    if warning := "; also, ".join(doubts + doubts_about(data, result.loss)):
        warn(warning, FitWarning)
    return replace(result, warning=warning)


def fit_tallies(
    data: Tallies,
    family: type[Loss],
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Do the work of ``fit`` on checked claims, and leave any warning to the caller."""
    with np.errstate(all="ignore"):
        loss, log_likelihood, names, spread, warning = maximize(family, data, fixed, start)
    if not math.isfinite(log_likelihood):
        raise FitError(
            f"the best {family.__name__}, {loss!r}, is beyond double precision at these claims; "
            "fit another family"
        )
    return Fit(
        loss=loss,
        log_likelihood=float(log_likelihood),
        parameters=names,
        n_claims=int(data.size),
        n_censored=int(data.censored.total),
        warning=warning,
        _spread=read_only(spread),
        _thresholds=read_only(np.array(data.thresholds)),
    )

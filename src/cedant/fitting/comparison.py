"""Several families fitted to the same claims, and ranked."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cedant._warn import warn
from cedant.errors import FitError, FitWarning, InputError
from cedant.fitting.doubts import doubts_about
from cedant.fitting.goodness import distances
from cedant.fitting.sample import Sample
from cedant.fitting.severity import Fit, fit_tallies
from cedant.fitting.solvers.routes import require_family
from cedant.losses.base import Loss
from cedant.losses.families.burr import Burr, Loglogistic
from cedant.losses.families.gamma import Gamma, InverseGamma
from cedant.losses.families.loggamma import Loggamma
from cedant.losses.families.normal import Lognormal, Normal
from cedant.losses.families.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from cedant.losses.families.weibull import Weibull
from cedant.losses.inner import atoms_of

if TYPE_CHECKING:
    import pandas as pd

_FAMILIES = (
    *(Exponential, Gamma, InverseGamma, Lognormal, Normal, Weibull),
    *(Pareto, GeneralizedPareto, Lomax, Loglogistic, Burr, Loggamma),
)
_FIGURES = ("parameters", "log_likelihood", "aic", "bic", "ks", "ad")


def compare_fits(
    values: ArrayLike,
    families: Iterable[type[Loss]] | None = None,
    *,
    truncated_at: ArrayLike | None = None,
    censored: ArrayLike | None = None,
) -> "pd.DataFrame":
    """Fit each family as ``fit`` does, and return a table with the least AIC first.

    The index is the family's name. The columns are the number of ``parameters``,
    ``log_likelihood``, ``aic``, ``bic``, the Kolmogorov-Smirnov distance ``ks``, the
    Anderson-Darling statistic ``ad``, the ``fit`` itself, and a ``note`` with any warning. A family
    that cannot be fitted comes last, with NaN, None and the reason.

    By default all of cedant's families take part but MBBEFD, which is for destruction rates.
    """
    import pandas as pd

    chosen, sample = _checked(families), Sample.checked(values, truncated_at, censored)
    rows = [_row(family, sample) for family in chosen]
    fits = [row["fit"] for row in rows if isinstance(row["fit"], Fit)]
    if not fits:
        reasons = "; ".join(str(row["note"]) for row in rows[:3])
        raise FitError(f"no family could be fitted: {reasons}")
    _require_comparable(fits, sample)
    if doubts := doubts_about(sample.tallies, min(fits, key=lambda fit: fit.aic).loss):
        warn("; also, ".join(doubts), FitWarning)
    table = pd.DataFrame(rows, index=pd.Index([f.__name__ for f in chosen], name="family"))
    # Two forms of one law differ only by rounding, which must not decide their order.
    return table.sort_values("aic", kind="stable", key=lambda aic: (aic - aic.min()).round(5))


def _row(family: type[Loss], sample: Sample) -> dict[str, object]:
    try:
        fit = fit_tallies(sample.tallies, family)
    except FitError as error:
        return dict.fromkeys(_FIGURES, math.nan) | {"fit": None, "note": str(error)}
    scores = len(fit.parameters), fit.log_likelihood, fit.aic, fit.bic, *distances(fit.loss, sample)
    return dict(zip(_FIGURES, scores, strict=True)) | {"fit": fit, "note": fit.warning}


def _checked(families: Iterable[type[Loss]] | None) -> list[type[Loss]]:
    if families is None:
        return list(_FAMILIES)
    if (
        isinstance(families, str)
        or not isinstance(families, Iterable)
        or not (given := [*families])
    ):
        raise InputError(
            f"families must be a list of classes such as [Gamma, Lognormal], not {families!r}"
        )
    for family in given:
        require_family(family)
    return list(dict.fromkeys(given))


def _require_comparable(fits: list[Fit], sample: Sample) -> None:
    """Refuse to rank one law's probability of an amount against another's density there."""
    amounts = sample.tallies.exact.amounts
    on_atom = np.array([np.isin(amounts, atoms_of(fit.loss)) for fit in fits])
    if (disputed := amounts[on_atom.any(axis=0) & ~on_atom.all(axis=0)]).size:
        raise InputError(
            f"only some of families give the claims of {disputed[0]:g} a probability of their own, "
            "so their likelihoods cannot be compared; mark total losses with censored=values == 1"
        )

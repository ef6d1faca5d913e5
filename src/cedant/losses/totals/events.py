"""A catastrophe model's table of events, as a year's total."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, read_only
from cedant._checks import NON_NEGATIVE, as_floats
from cedant._warn import warn
from cedant.errors import InputError, InputWarning
from cedant.losses.base import Loss
from cedant.losses.combined.betas import BetaMixture
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.mixture import Mixture
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Poisson

# An event whose deviation is below this share of its mean is narrower than any lattice's step,
# and costs its mean.
_NARROW = 1e-5


class EventTable(Compound):
    """The year's total of independent events, each of which comes at its annual ``rate``.

    An event costs its ``mean``; or, given a ``std`` and a ``maximum``, the maximum times a beta
    variable with that mean and deviation. Each argument is one number for each event, or one for
    all. It is a ``Compound`` with Poisson counts, whose claims are the events' losses.
    """

    #: The events' annual rates, and their mean losses.
    rates: Floats
    means: Floats

    def __init__(
        self,
        *,
        rate: ArrayLike,
        mean: ArrayLike,
        std: ArrayLike | None = None,
        maximum: ArrayLike | None = None,
    ) -> None:
        rate, mean, std, maximum = _columns(
            rate=NON_NEGATIVE.array("rate", rate),
            mean=NON_NEGATIVE.array("mean", mean),
            std=NON_NEGATIVE.array("std", 0 if std is None else std),
            # It may be missing where there is no deviation.
            maximum=as_floats("maximum", math.nan if maximum is None else maximum),
        )
        require_maxima(mean, std, maximum)
        if not (events := float(rate.sum())):
            raise InputError("rate is 0 for every event; give each event's annual rate")
        super().__init__(Poisson(events), _event_loss(rate / events, mean, std, maximum))
        vars(self).update(rates=read_only(rate.copy()), means=read_only(mean.copy()))

    def __repr__(self) -> str:
        events = "1 event" if len(self.rates) == 1 else f"{len(self.rates):,} events"
        return f"EventTable({events}, {self.count.mean:.6g} a year)"

    def _summary(self) -> dict[str, object]:
        return {"events": len(self.rates), "events a year": self.count.mean, "mean": self.mean()}


def _columns(**columns: Floats) -> list[Floats]:
    """Return the columns at their common length."""
    shapes = {name: column.shape for name, column in columns.items() if column.ndim}
    lengths = set(shapes.values())
    if len(lengths) > 1 or any(len(shape) > 1 for shape in lengths):
        given = ", ".join(f"{name} has the shape {shape}" for name, shape in shapes.items())
        raise InputError(f"give one number for each event, or one for all; {given}")
    if lengths == {(0,)}:
        raise InputError("rate and mean are empty; give at least one event")
    return list(np.broadcast_arrays(*map(np.atleast_1d, columns.values())))


def require_maxima(
    mean: Floats,
    std: Floats,
    maximum: Floats,
    place: Callable[[int], str] = "at position {}".format,
) -> None:
    """Refuse events that no beta law describes. ``place`` says where an event stands."""
    if (lacking := np.flatnonzero((std > 0) & ~np.isfinite(maximum))).size:
        raise InputError(
            f"the event {place(lacking[0])} has a std but no finite maximum, which its beta "
            "law needs; give the exposed value as maximum, or leave std out"
        )
    if (above := np.flatnonzero(mean > maximum)).size:
        at = above[0]
        raise InputError(
            f"mean ({mean[at]:.12g}) is above maximum ({maximum[at]:.12g}) for the event "
            f"{place(at)}; check that the columns are not swapped, and are in one unit"
        )


def _event_loss(weight: Floats, mean: Floats, std: Floats, maximum: Floats) -> Loss:
    """Return the loss of an event that is chosen by ``weight``."""
    varies = (std > _NARROW * mean) & (mean > 0) & (weight > 0)
    sure = Empirical(mean[~varies], weight[~varies]) if weight[~varies].any() else None
    parts: list[tuple[float, Loss]] = [(weight[~varies].sum(), sure)] if sure else []

    weight, mean, std, maximum = (column[varies] for column in (weight, mean, std, maximum))
    share, rest = mean / maximum, (maximum - mean) / maximum
    shapes = (mean / std) * ((maximum - mean) / std) - 1  # the sum of the two
    fits = shapes > 0
    if fits.any():
        alpha, beta, total = (share * shapes)[fits], (rest * shapes)[fits], weight[fits].sum()
        parts.append((total, BetaMixture(weight[fits] / total, alpha, beta, maximum[fits])))
    if (wide := np.flatnonzero(~fits)).size:
        warn(
            f"no beta law has so large a std for {wide.size:,} of the events, first at position "
            f"{np.flatnonzero(varies)[wide[0]]}; each costs 0 or its maximum instead, which keeps "
            "its mean. Check std and maximum",
            InputWarning,
        )
        masses = np.append((weight * rest)[wide].sum(), (weight * share)[wide])
        parts.append((weight[wide].sum(), Empirical(np.append(0, maximum[wide]), masses)))
    if len(parts) == 1:
        return parts[0][1]
    return Mixture([law for _, law in parts], [min(total, 1) for total, _ in parts])

"""What ``*`` and ``+`` do to losses."""

import math

from cedant._checks import FINITE, NON_NEGATIVE
from cedant.errors import InputError
from cedant.losses.base import Loss, require_loss
from cedant.losses.combined.delegate import Shifted
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.mixture import Mixture
from cedant.losses.combined.sides import Slice, Transformed
from cedant.losses.families.normal import Normal
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Poisson
from cedant.losses.totals.sums import Sum


def scale(loss: Loss, factor: object) -> Loss:
    """Return ``factor * loss``."""
    if isinstance(factor, Loss):
        raise InputError("a loss can be multiplied by a number, but not by another loss")
    factor = NON_NEGATIVE.number("the factor of a loss", factor)
    if factor == 0:
        return Empirical([0])
    if factor == 1:
        return loss
    if (scaled := loss._scaled(factor)) is not None:
        return scaled
    slices = Slice(-math.inf, 0.0, math.inf, factor), Slice(0.0, math.inf, math.inf, factor)
    return Transformed(loss, slices, f"{factor:.12g} * {{base}}")


def add(loss: Loss, other: object) -> Loss:
    """Return the sum of ``loss`` and an amount or an independent loss."""
    if hasattr(other, "loss"):  # a fit, which gets its own remedy
        require_loss(other, "what is added to a loss")
    if not isinstance(other, Loss):
        amount = FINITE.number("what is added to a loss, if not a Loss,", other)
        return Shifted(loss, amount) if amount else loss
    for sure, rest in ((other, loss), (loss, other)):
        low, high = sure.support()
        # A total's claims matter to a treaty even if it is sure, unless there are none.
        if low == high and not (high and sure._is_total()):
            return add(rest, high)
    if type(loss) is Normal and type(other) is Normal:
        return Normal(mu=loss.mu + other.mu, sigma=math.hypot(loss.sigma, other.sigma))
    if isinstance(loss, Compound) and isinstance(other, Compound) and _pool(loss, other):
        return _pooled(loss, other)
    return Sum(_parts(loss) + _parts(other))


def _parts(loss: Loss) -> tuple[Loss, ...]:
    return loss.parts if isinstance(loss, Sum) else (loss,)


def _pool(a: Compound, b: Compound) -> bool:
    """Whether the claims of both arrive as one Poisson stream, and neither fixes a lattice."""
    poisson = isinstance(a.count, Poisson) and isinstance(b.count, Poisson)
    return poisson and a.method == b.method and a.step is None and b.step is None


def _pooled(a: Compound, b: Compound) -> Compound:
    mean = a.count.mean + b.count.mean
    # One flat mixture, however many totals are added one by one.
    laws: list[Loss] = []
    weights: list[float] = []
    for total in (a, b):
        claim = total.severity
        parts = claim._parts if type(claim) is Mixture else [(1.0, claim)]
        laws += [law for _, law in parts]
        weights += [weight * total.count.mean / mean for weight, _ in parts]
    severity = a.severity if a.severity == b.severity else Mixture(laws, weights)
    return Compound(Poisson(mean), severity, method=a.method)

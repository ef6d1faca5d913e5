"""All that other packages may ask of a loss beyond its public methods.

These skip the public methods' checks and broadcasting, so they take and return flat float arrays.
``sign`` picks a side: ``+1`` looks up from a point and ``-1`` down. Outside this package, the
linter refuses any other use of a loss's private attributes.
"""

from typing import TYPE_CHECKING, Any

from cedant._arrays import Floats, Function
from cedant.losses.base import Loss
from cedant.losses.numerics.closed_form import FINE

if TYPE_CHECKING:
    from cedant.losses.totals.compound import Compound
    from cedant.losses.totals.counts import Count


def layer_moments(
    loss: Loss, start: Floats, width: Floats, order: int, tolerance: float = FINE
) -> Floats:
    """Return ``E[min((X - start)+, width) ** k]`` as [k - 1, layer], for k up to ``order``."""
    return loss._moments(start, width, order, tolerance=tolerance)


def distorted_layer(
    loss: Loss, distortion: Function, start: float, width: float, sign: int
) -> float:
    """Return a layer's mean, with the chance of reaching each point put through a distortion."""
    return loss._distorted_layer(distortion, start, width, sign)


def expectation(loss: Loss, f: Function, points: Floats) -> float:
    """Return ``E[f(X)]``, where ``f`` is smooth between ``points``."""
    return loss._expect(f, points)


def tail_chance(loss: Loss, x: Floats, sign: int) -> Floats:
    """Return ``P(X > x)`` looking up, and ``P(X <= x)`` looking down."""
    return loss._chance(x, sign)


def log_density(loss: Loss, x: Floats) -> Floats:
    """Return the log density at any ``x``, or the log probability on an atom."""
    return loss._log_density(x)


def continuous_log_density(loss: Loss, x: Floats) -> Floats:
    """Return the log density of the continuous part, for ``x`` in the support."""
    return loss._logpdf(x)


def atoms_of(loss: Loss) -> Floats:
    """Return, in order, the amounts that have a probability of their own."""
    return loss._atoms()


def support_end(loss: Loss, sign: int) -> float:
    """Return the end of the support on one side."""
    return loss._end(sign)


def median_of(loss: Loss) -> float:
    """Return the median, which is kept once found."""
    return loss._median


def cumulant(loss: Loss, r: float) -> float:
    """Return ``log E[exp(r X)]``, which may be finite where the mgf overflows."""
    return loss._cumulant(r)


def tail_rate(loss: Loss) -> float:
    """Return the ``r`` from which ``E[exp(r X)]`` is infinite: 0 for a heavy tail."""
    return loss._tail_rate()


def is_one_claim(total: "Compound") -> bool:
    """Whether the total is one claim or none, so that its law is exact and needs no lattice."""
    return total._is_one_claim


def chooses_lattice(total: "Compound") -> bool:
    """Whether the user has left the method and the lattice to cedant."""
    return total._chooses_lattice


def is_total(loss: Loss) -> bool:
    """Whether the loss is a period's total of claims, or is made from one."""
    return loss._is_total()


def unmodified(count: "Count") -> tuple["Count", float]:
    """Return a count of Panjer's class, and what turns its chances above 0 into this one's."""
    return count._unmodified()


def log_pgf(count: "Count", w: Any) -> Any:
    """Return ``log E[(1 + w) ** N]``."""
    return count._log_pgf(w)

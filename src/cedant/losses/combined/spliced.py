"""One law for ordinary losses and another for large ones."""

from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FINITE, FRACTION
from cedant.losses.base import Loss, require_loss
from cedant.losses.combined.conditioned import condition
from cedant.losses.combined.mixture import Blend


@dataclass(frozen=True, init=False)
class Spliced(Blend):
    """The law of ``body`` up to ``threshold``, and that of ``tail`` above it.

    A loss exceeds the threshold with the chance ``tail_weight``, by default the body's own chance
    of that. It then follows the tail given ``X > threshold``, and otherwise the body given
    ``X <= threshold``. The tail is a law of whole losses and not of excesses, so a generalised
    Pareto tail has ``loc=threshold``.
    """

    body: Loss
    tail: Loss
    threshold: float
    tail_weight: float

    def __init__(
        self, body: Loss, tail: Loss, *, threshold: float, tail_weight: float | None = None
    ) -> None:
        require_loss(body, "body")
        require_loss(tail, "tail")
        threshold = FINITE.number("threshold", threshold)
        if tail_weight is None:
            below, above = body.cdf(threshold), body.sf(threshold)
        else:
            above = FRACTION.number("tail_weight", tail_weight)
            below = 1 - above
        sides = (
            (below, condition(body, threshold, -1) if below else body),
            (above, condition(tail, threshold, +1) if above else tail),
        )
        vars(self).update(
            body=body, tail=tail, threshold=threshold, tail_weight=above, _sides=sides
        )

    def _weighted(self) -> tuple[tuple[float, Loss], ...]:
        return vars(self)["_sides"]

    def _locate(self, chance: Floats, sign: int) -> Floats:
        if len(self._parts) == 1:
            return super()._locate(chance, sign)
        (near_weight, near), (far_weight, far) = self._parts[::-sign]
        # A chance that the two parts share belongs to the body, whose end is the lesser amount.
        is_near = chance < near_weight if sign > 0 else chance <= near_weight
        # In the far part, count from whichever of its ends keeps the digits.
        from_end = ~is_near & (chance > 0.5) & (1 - chance < far_weight / 2)
        from_start = ~is_near & ~from_end
        x = np.empty(len(chance))
        x[is_near] = near._quantile(chance[is_near] / near_weight, sign)
        x[from_start] = far._quantile((chance[from_start] - near_weight) / far_weight, sign)
        x[from_end] = far._quantile((1 - chance[from_end]) / far_weight, -sign)
        return x

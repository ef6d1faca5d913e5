"""Which layers the correlation search may choose."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.inner import layer_moments, tail_chance

# Aim this much higher, so that rounding never leaves a layer just short of what was asked.
_MARGIN = 1e-12
# Newton's method gains about one mean excess a step while it is far off, as it can be in a tail.
_MOST_STEPS = 200
# A step this small beside the retention no longer moves it.
_ROUNDING = 1e-15


@dataclass(frozen=True)
class LeastLayer:
    """Layers on ``loss`` with at least ``limit`` that a loss can use, and that cede ``mean``.

    Lowering the retention only helps with both, so each cap has a highest allowed retention.
    """

    loss: Loss
    limit: float
    mean: float
    #: Rising amounts from 0, which give the search for a retention its first guess.
    points: Floats

    def highest_retention(self, caps: Floats) -> Floats:
        """Return each cap's highest allowed retention, which is negative if there is none."""
        highest = self.by_limit(caps)
        return np.minimum(highest, self.by_mean(caps)) if self.mean else highest

    def by_limit(self, caps: Floats) -> Floats:
        # Cover above the greatest possible loss does not count: the layer could vanish into it.
        usable = np.minimum(caps, self.loss.support()[1])
        retentions = usable - self.limit
        with np.errstate(invalid="ignore"):
            short = usable - retentions < self.limit
        return np.where(short, np.nextafter(retentions, -np.inf), retentions)

    def by_mean(self, caps: Floats) -> Floats:
        target = self.mean * (1 + _MARGIN)
        retentions = np.minimum(self._first_guess(caps), caps)
        open_ = np.flatnonzero(caps > 0)
        retentions[caps <= 0] = -1
        # The ceded mean is convex in the retention, so after one step Newton's method rises to
        # the root from the allowed side.
        for _ in range(_MOST_STEPS):
            at = retentions[open_]
            with np.errstate(all="ignore"):
                excess = layer_moments(self.loss, at, caps[open_] - at, 1)[0] - target
                step = excess / tail_chance(self.loss, at, +1)
            hopeless = (at == 0) & (excess < 0)
            retentions[open_] = np.where(hopeless, -1, np.maximum(at + step, 0))
            unsettled = (np.abs(excess) > _MARGIN * target) & (np.abs(step) > _ROUNDING * at)
            open_ = open_[unsettled & ~hopeless]
            if not open_.size:
                break
        return retentions

    def _first_guess(self, caps: Floats) -> Floats:
        above = np.where(np.isfinite(caps), np.interp(caps, self.points, self._stop_losses), 0)
        return np.interp(-(above + self.mean), -self._stop_losses, self.points)

    @cached_property
    def _stop_losses(self) -> Floats:
        stop_losses: Floats = self.loss.stop_loss(self.points)
        return stop_losses

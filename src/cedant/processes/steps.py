"""The form that every process takes, step by step."""

from typing import NamedTuple

from cedant._arrays import Floats


class Steps(NamedTuple):
    """One value a step. The total's logarithm becomes ``keep * itself + shift``, plus noise.

    The noise is normal with this ``variance``, plus Poisson numbers of exponential jumps with these
    expected counts; a shape is one over their mean size. With the chance ``empty`` the step's
    total is 0, while the level moves on unseen.
    """

    keep: Floats
    shift: Floats
    variance: Floats
    up_count: Floats
    down_count: Floats
    up_shape: Floats
    down_shape: Floats
    empty: Floats

    def relative_to(self, log_start: Floats | float) -> "Steps":
        """Return the steps of the logarithm of ``total / start``."""
        return self._replace(shift=self.shift + (self.keep - 1) * log_start)

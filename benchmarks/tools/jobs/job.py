"""What a job is."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

#: One way of doing a job: a function, or R code.
Try = Callable[[], ArrayLike] | str


class Job(NamedTuple):
    """Contenders must come within ``tolerance`` of every figure of ``answer``.

    cedant is the first contender. Each has a list of tries, of which the cheaper come first.
    """

    title: str
    answer: ArrayLike
    tolerance: float
    contenders: dict[str, list[Try]]

    def error(self, figures: ArrayLike) -> float:
        """Return the greatest relative error."""
        return float(np.abs(np.divide(figures, self.answer) - 1).max())


def on_lattices(job: Callable[[int], ArrayLike], powers: Iterable[int]) -> list[Try]:
    """Return a try for each of these powers of two, which ``job`` takes as its size."""
    return [partial(job, 2**power) for power in powers]

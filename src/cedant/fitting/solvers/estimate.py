"""What each way of maximising a likelihood hands back."""

from typing import NamedTuple

from cedant._arrays import Floats
from cedant.losses.base import Loss


class Estimate(NamedTuple):
    """A fitted law, before it is dressed as a ``Fit``."""

    loss: Loss
    log_likelihood: float
    #: The parameters that were estimated.
    names: tuple[str, ...]
    #: A matrix ``R`` such that ``R @ R.T`` is their covariance, which itself may overflow.
    spread: Floats
    #: Why the result should not be taken at face value, if there is a reason.
    warning: str = ""

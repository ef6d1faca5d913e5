"""How a programme is judged: the reinsurers' margin, plus the cost of the capital left."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FRACTION, OPEN_FRACTION, check_fields, require_choice
from cedant.losses.combined.empirical import ROUNDING

Measure = Literal["value_at_risk", "tail_value_at_risk"]
MEASURES = {"value_at_risk": "VaR", "tail_value_at_risk": "TVaR"}


class Standing(NamedTuple):
    """Where a programme leaves the insurer, per year."""

    #: The up-front premium.
    premium: float
    expected_recovery: float
    #: All that the insurer expects to pay, less the commissions that come back.
    expected_premium: float
    #: The expected premium less the expected recovery: what the reinsurance costs.
    margin: float
    #: The risk measure of the year's outgo, less its mean.
    capital: float
    #: The margin plus the cost of that capital.
    annual_cost: float
    #: The capital's standard error; 0 unless it rests on simulated years or a table.
    capital_stderr: float


@dataclass(frozen=True)
class Criterion:
    """Capital is ``measure`` at ``level`` less the mean, and costs ``cost_of_capital`` a year."""

    level: float
    measure: Measure
    cost_of_capital: float

    def __post_init__(self) -> None:
        check_fields(self, level=OPEN_FRACTION, cost_of_capital=FRACTION)
        require_choice("measure", self.measure, tuple(MEASURES))

    @property
    def by_tail(self) -> bool:
        return self.measure == "tail_value_at_risk"


def years_beyond(level: float, n_years: int) -> int:
    """Return how many of ``n_years`` rank above the one that is their VaR."""
    return n_years - math.ceil(level * (1 - ROUNDING) * n_years)


def tail_shape(outgo: Floats, level: float) -> tuple[float, float]:
    """Return the VaR, and the distance between those of half and of twice its return period."""
    last, beyond = len(outgo) - 1, years_beyond(level, len(outgo))
    ranks = [max(last - 2 * beyond, 0), last - beyond, last - beyond // 2]
    low, at_risk, high = np.partition(outgo, ranks)[ranks].tolist()
    return at_risk, high - low


def risk_in_years(outgo: Floats, level: float, n_years: int, *, tail: bool = False) -> Floats:
    """Return the VaR, or the ``tail`` VaR, along the last axis, which it reorders.

    That axis may hold only some of the ``n_years``. The result is then exact if the worst are among
    them, and otherwise too low.
    """
    rank = outgo.shape[-1] - 1 - years_beyond(level, n_years)
    outgo.partition(rank, axis=-1)
    at_risk = outgo[..., rank].copy()
    if tail:
        excess = outgo[..., rank + 1 :] - at_risk[..., None]
        at_risk += excess.sum(axis=-1) / (n_years * (1 - level))
    return at_risk

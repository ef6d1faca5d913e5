"""The distribution of a sample in which some claims are only lower bounds."""

from typing import NamedTuple

import numpy as np

from cedant._arrays import Flags, Floats
from cedant.fitting.sample import Tally


class Steps(NamedTuple):
    """Kaplan and Meier's estimate at each distinct amount, censored or not."""

    amounts: Floats
    #: The number of claims at the amount.
    counts: Floats
    #: The chance of a loss of exactly the amount.
    masses: Floats
    #: The chance of a larger loss. It ends above 0 if the largest claim is censored.
    survival: Floats


def kaplan_meier(values: Floats, censored: Flags) -> Steps:
    """Share each censored claim's weight among the larger claims."""
    (amounts, counts), limits = Tally.of(values), Tally.of(values[censored])
    leaving = np.zeros(len(amounts))
    leaving[amounts.searchsorted(limits.amounts)] = limits.counts
    larger = len(values) - np.cumsum(counts)
    # Without censoring every factor is exactly 1, and the chances are plain fractions.
    weights = np.cumprod(np.append(1, 1 + leaving[:-1] / larger[:-1]))
    masses, survival = weights * (counts - leaving), weights * (larger + leaving)
    return Steps(amounts, counts, masses / len(values), survival / len(values))

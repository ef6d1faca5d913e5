"""Signs in the amounts of a policy limit or a reporting threshold that nobody declared."""

import math

import numpy as np

from cedant.fitting.sample import Tallies, Tally
from cedant.losses.base import Loss
from cedant.losses.inner import atoms_of

# Amounts on a short scale, such as fixed benefits, pile up by nature.
_FEWEST_AMOUNTS = 8
_SMALLEST_PILE = 5
# A pile is held against the amounts down to this share of it (from 500 to 200, among round
# numbers), and against this many at least. Two of those may be other policies' limits.
_NEARBY, _NEIGHBOURS, _OTHER_LIMITS = 0.4, 6, 2

_FEWEST_TO_SEE_A_START = 40
# The smallest claims are packed if they spread less than this many times as far as the next as
# many. A density that fades towards the start gives 2 to 5, and one that is cut off about 1.
_PACKED = 1.7
# With this many claims expected below the smallest, finding none has a chance of 1 in 1,000.
_MISSING = 7


def doubts_about(data: Tallies, fitted: Loss) -> list[str]:
    """Return a warning's text for each sign that the fitted law does not itself explain."""
    found = piled_at_a_limit(data, fitted), begins_abruptly(data, fitted)
    return [doubt for doubt in found if doubt]


def piled_at_a_limit(data: Tallies, fitted: Loss | None = None) -> str:
    """Describe an amount that stops most claims which reach it, and is no heap of rounding."""
    amounts, counts = data.exact
    limits, censored = data.censored
    larger = counts.sum() - np.cumsum(counts)
    for at in np.flatnonzero(counts >= np.maximum(larger, _SMALLEST_PILE))[::-1]:
        amount, pile = amounts[at], counts[at]
        if (
            at < _FEWEST_AMOUNTS
            or amount <= 0
            or pile < larger[at] + censored[limits > amount].sum()
        ):
            continue
        if fitted is not None and amount in atoms_of(fitted):
            continue
        first = min(int(amounts.searchsorted(_NEARBY * amount)), at - _NEIGHBOURS)
        heap = np.sort(counts[first:at])[-1 - _OTHER_LIMITS]
        # A rounder number draws a few times its neighbours' claims, and chance adds some.
        if pile >= 3 * heap + 2 * math.sqrt(heap):
            return (
                f"{pile:,.0f} of the {data.size:,.0f} claims are exactly {amount:,.12g}, as if "
                "held to a policy limit, which makes the fitted tail too light; mark them as "
                "censored (censored=, or a column of limits in the file)"
            )
    return ""


def begins_abruptly(data: Tallies, fitted: Loss) -> str:
    """Describe claims that set in at full density, where the fitted law expects smaller ones."""
    amounts = data.exact.amounts
    if data.thresholds.total or data.exact.total < _FEWEST_TO_SEE_A_START:
        return ""
    if len(amounts) < _FEWEST_AMOUNTS:
        return ""
    least, step = amounts[0], amounts[1] - amounts[0]
    # Rounded amounts stand for those up to a step below them.
    if least <= 0 or data.size * fitted.cdf(least - step) < _MISSING:
        return ""
    low, middle, high, packed = _first_claims(data.exact)
    # Claims as dense as the smallest would have to fill some of the room down to 0.
    room = (least - 2 * step) / (middle - low) * packed
    if middle - low > _PACKED * (high - middle) or room < _MISSING:
        return ""
    return (
        f"the claims begin abruptly at {least:,.6g}, as if smaller ones were not reported, which "
        f"biases the {type(fitted).__name__} fit; pass that threshold as truncated_at="
    )


def _first_claims(exact: Tally) -> tuple[float, float, float, float]:
    """Return the amounts that enclose the smallest claims and the next as many, and how many."""
    amounts, counts = exact
    packed = min(exact.total / 4, max(50, math.sqrt(exact.total)))
    # Tied claims are spread between the midpoints on either side.
    edges = np.append(1.5 * amounts[0] - amounts[1] / 2, (amounts[:-1] + amounts[1:]) / 2)
    low, middle, high = np.interp([0, packed, 2 * packed], np.cumsum(counts) - counts, edges)
    return low, middle, high, packed

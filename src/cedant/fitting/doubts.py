"""Signs in the amounts of a policy limit or a reporting threshold that nobody declared."""

import math

import numpy as np
from scipy import special

from cedant.fitting.sample import Tallies, Tally
from cedant.losses.base import Loss
from cedant.losses.inner import atoms_of

# Amounts on a short scale, such as fixed benefits, pile up by nature.
_FEWEST_AMOUNTS = 8
_SMALLEST_PILE = 5
# A pile is held against the amounts down to this share of it (from 500 to 200, among round
# numbers), and against this many at least. A few ties among all claims may be other policies'
# limits, but more are the heaps of rounding.
_NEARBY, _NEIGHBOURS, _OTHER_LIMITS = 0.4, 6, 4
# Costs or other policies may take a few claims past a limit: this share of the pile at most.
_PASSING = 0.25
# With the amount before it below this share, the rounding may be to one digit, under which 10
# draws five times the claims of 9.
_COARSE = 0.91

_FEWEST_TO_SEE_A_START = 40
# The smallest claims are packed if they spread less than this many times as far as the next as
# many. A density that fades towards the start gives 2 to 5, and one that is cut off about 1.
_PACKED = 1.6
# The very first so many must also lie no more than this many times as thinly as that group.
_VERY_FIRST, _THINNER = 8, 2.0
# With this many claims expected below the smallest, finding none has a chance of 1 in 1,000.
_MISSING = 7
# A lognormal law must miss this many too, or the fault lies with the family that was fitted.
_MISSING_ANYWAY = 4


def doubts_about(data: Tallies, fitted: Loss) -> list[str]:
    """Return a warning's text for each sign that the fitted law does not itself explain."""
    found = piled_at_a_limit(data, fitted), begins_abruptly(data, fitted)
    return [doubt for doubt in found if doubt]


def piled_at_a_limit(data: Tallies, fitted: Loss | None = None) -> str:
    """Describe an amount that stops most claims which reach it, and is no heap of rounding."""
    amounts, counts = data.exact
    limits, censored = data.censored
    larger = counts.sum() - np.cumsum(counts)
    for at in np.flatnonzero((counts >= _SMALLEST_PILE) & (larger <= _PASSING * counts))[::-1]:
        amount, pile = amounts[at], counts[at]
        passing = larger[at] + censored[limits > amount].sum()
        if at < _FEWEST_AMOUNTS or amount <= 0 or passing > _PASSING * pile:
            continue
        if fitted is not None and amount in atoms_of(fitted):
            continue
        nearby = counts[min(int(amounts.searchsorted(_NEARBY * amount)), at - _NEIGHBOURS) : at]
        heap = nearby.max() if np.count_nonzero(counts[:at] > 1) > _OTHER_LIMITS else 1
        if amounts[at - 1] < _COARSE * amount:
            heap *= 2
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
    if not _sets_in_at_full_density(data.exact) or _lognormal_below(data.exact) < _MISSING_ANYWAY:
        return ""
    return (
        f"the claims begin abruptly at {least:,.6g}, as if smaller ones were not reported, which "
        f"biases the {type(fitted).__name__} fit; pass that threshold as truncated_at="
    )


def _lognormal_below(exact: Tally) -> float:
    """Return how many claims a lognormal fit expects below the smallest."""
    logs = np.log(exact.amounts)
    logs -= np.average(logs, weights=exact.counts)
    return exact.total * special.ndtr(logs[0] / np.sqrt(np.average(logs**2, weights=exact.counts)))


def _sets_in_at_full_density(exact: Tally) -> bool:
    amounts, counts = exact
    group = min(exact.total / 4, max(50, math.sqrt(exact.total)))
    # Tied claims are spread between the midpoints on either side.
    step = amounts[1] - amounts[0]
    edges = np.append(amounts[0] - step / 2, (amounts[:-1] + amounts[1:]) / 2)
    ranks = [_VERY_FIRST, group, 2 * group]
    first, smallest, following = np.interp(ranks, np.cumsum(counts) - counts, edges) - edges[0]
    packed = smallest <= _PACKED * (following - smallest)
    from_the_first = first / _VERY_FIRST <= _THINNER * smallest / group
    # Claims as dense as these would have to fill some of the room down to 0.
    room = (amounts[0] - 2 * step) / smallest * group
    return bool(packed and from_the_first and room >= _MISSING)

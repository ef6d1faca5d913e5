"""Any loss as years of losses. This is what other packages may ask of tables and their kin."""

import math
import operator
from collections.abc import Callable, Hashable, Iterable
from functools import reduce

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._blocks import block_generator, draw_entropy
from cedant._checks import Seed, require_count
from cedant._warn import warn
from cedant._workers import Workers
from cedant.errors import InputWarning
from cedant.losses.base import Loss
from cedant.losses.combined.mixture import Mixture
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial
from cedant.losses.totals.sums import Sum
from cedant.losses.years.rows import Years, merge
from cedant.losses.years.sampled import Floor, Listable, Run, lowest
from cedant.losses.years.simulation import listing_floor, simulate
from cedant.losses.years.table import YearTable

#: The rows that are kept at one time by default, which take 200 MB.
MOST_ROWS = 25_000_000
# A larger book varies less against its total, so it needs fewer years for the same precision.
_MOST_YEARS, _FEWEST_YEARS, _CLAIMS_IN_ALL = 1_000_000, 20_000, 500_000_000


def has_claims(loss: Loss) -> bool:
    """Whether the loss is a year's total whose claims are known."""
    if isinstance(loss, Compound):
        return True
    if isinstance(loss, Listable):
        return loss._knows_claims()
    totals = [part for part in _parts_of(loss) if part._is_total()]
    return bool(totals) and all(has_claims(total) for total in totals)


def warn_of_unknown_claims(what: str) -> None:
    """Say that a layer on each claim is applied to a year's total."""
    warn(
        f"{what} is a year's total whose claims are not known, so an ExcessOfLoss takes it for one "
        "claim and acts as a stop loss; apply the layer to the Compound or table that it came "
        "from, with any stop loss after it in a Program, or write StopLoss",
        InputWarning,
    )


def is_given(loss: Loss) -> bool:
    """Whether the loss is a table or a portfolio, whose years are not simulated afresh."""
    return isinstance(loss, YearTable)


def lines_of(loss: Loss) -> tuple[Hashable, ...]:
    """Return the names of the loss's lines, if it has any."""
    return loss.lines if isinstance(loss, YearTable) else ()


def table_reaching(table: YearTable, floor: Floor) -> YearTable:
    """Return the table, or a portfolio simulated again, with a row for each loss above a floor."""
    table._require_claims_for(floor)
    return table._reaching(floor)


def evidence_of(table: YearTable) -> float:
    """Return the number of different years on which the table's figures rest."""
    return table._evidence


def years_of(
    loss: Loss,
    floor: Floor = 0.0,
    *,
    n_years: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
    least_listed: float = 0.0,
) -> Years:
    """Return years of ``loss`` that have a row for every loss above ``floor``, and maybe more.

    A table gives its own years, and a model is simulated. A loss that has no claims is one loss a
    year. ``least_listed`` lowers the floor until an average year has that many rows.
    """
    if isinstance(loss, YearTable):
        return table_reaching(loss, floor)._rows
    if n_years is None:
        n_years = default_years([loss], rows_per_year(loss, floor, least_listed))
    run = Run(require_count("n_years", n_years, 1), draw_entropy(rng), workers, least_listed)
    return list_years(loss, floor, run)


def default_years(losses: Iterable[Loss], rows: float) -> int:
    """Return how many years of these losses to simulate, when each keeps about so many ``rows``."""
    claims = sum(rows_per_year(loss, -math.inf) for loss in losses)
    affordable = min(_CLAIMS_IN_ALL / max(claims, 1), MOST_ROWS / max(rows, 1))
    return int(np.clip(affordable, _FEWEST_YEARS, _MOST_YEARS))


def rows_per_year(loss: Loss, floor: Floor, least_listed: float = 0.0) -> float:
    """Return about how many rows an average year of ``list_years`` has."""
    if not has_claims(loss):
        return 1.0
    if isinstance(loss, Listable):
        return max(loss._rows_per_year(floor), least_listed)
    if isinstance(loss, Compound):
        listed_above = listing_floor(loss, lowest(floor), least_listed)
        return loss.count.mean * float(loss.severity.sf(listed_above))
    return sum(rows_per_year(part, floor, least_listed) for part in _parts_of(loss))


def list_years(loss: Loss, floor: Floor, run: Run) -> Years:
    """Return ``run.n_years`` years of any loss. A table's years are repeated to fill them."""
    if not has_claims(loss):
        return simulate(Compound(Binomial(n=1, p=1), loss), -math.inf, run)
    if isinstance(loss, Compound):
        return simulate(loss, lowest(floor), run)
    rng = block_generator(run.entropy, 0)
    if isinstance(loss, Listable):
        years = loss._list(floor, run)
        if years.n_years == run.n_years and not is_given(loss):
            return years
        return merge([years], [rng.permutation(repeat_ranks(years.total, run.n_years))], rng)

    parts, picks = [], []
    if isinstance(loss, Mixture):
        weights = [weight for weight, _ in loss._parts]
        chosen = rng.choice(len(weights), run.n_years, p=weights)
    for number, part in enumerate(_parts_of(loss)):
        takes = chosen == number if isinstance(loss, Mixture) else np.ones(run.n_years, bool)
        if size := int(takes.sum()):
            own_run = run._replace(n_years=size, entropy=(*run.entropy, number + 1))
            parts.append(list_years(part, floor, own_run))
            picks.append(np.where(takes, np.cumsum(takes) - 1, -1))
    return merge(parts, picks, rng)


def repeat_ranks(total: Floats, n_years: int) -> Indices:
    """Return ``n_years`` years in rising order of their total, each as often as the others.

    Where that does not come out even, the odd ones are spread evenly over the ranks.
    """
    ranks = (2 * np.arange(n_years) + 1) * len(total) // (2 * n_years)
    return np.argsort(total, kind="stable")[ranks]


def claim_of(loss: Loss) -> Loss:
    """Return a loss that has the moments which one of the year's claims has, and no others."""
    if not has_claims(loss):
        return loss
    if isinstance(loss, Compound):
        return loss.severity
    if isinstance(loss, Listable):
        return loss._claim()
    return Mixture([claim_of(part) for part in _parts_of(loss)])


def is_modelled(loss: Loss) -> bool:
    """Whether the total is made of claims whose laws are known, with no sample of years in it."""
    if isinstance(loss, Listable):
        return False
    return all(is_modelled(part) for part in _parts_of(loss) if has_claims(part))


def on_each_claim(loss: Loss, payment: Callable[[Loss], Loss]) -> Loss:
    """Return the total of a ``payment`` on each claim of a total that ``is_modelled``."""
    if not has_claims(loss):
        return payment(loss)
    if isinstance(loss, Compound):
        return loss._with_claims(payment(loss.severity))
    parts = [on_each_claim(part, payment) for part in _parts_of(loss)]
    # A part that is one claim a year must stay apart from the others, and count as a total.
    parts = [part if has_claims(part) else Compound(Binomial(n=1, p=1), part) for part in parts]
    if isinstance(loss, Mixture):
        return Mixture(parts, [weight for weight, _ in loss._parts])
    return reduce(operator.add, parts)


def _parts_of(loss: Loss) -> list[Loss]:
    if isinstance(loss, Mixture):
        return [part for _, part in loss._parts]
    return list(loss.parts) if isinstance(loss, Sum) else []

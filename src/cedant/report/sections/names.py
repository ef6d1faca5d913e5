"""The words for things that several sections name."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cedant._display import format_percent
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.layers import PricedLayer
from cedant.advice.decision.prices import Prices
from cedant.advice.modelling.listings import LineStudy
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.optimization.cost import Position
from cedant.report.content import Folded, Heading, Note, Part, Table
from cedant.report.figures import PLUS_MINUS, Number, term
from cedant.treaties.inner import cover_of, reinstatement_rates, with_lines
from cedant.treaties.terms import ExcessOfLoss, Layer, Single, StopLoss

#: What stands with a table that has simulated figures.
SIMULATED = f"A figure with {PLUS_MINUS} is simulated, and its standard error follows it."
#: The treaties that a study compares, by their keys in it.
TREATIES = {
    "none": "No cover",
    "advice": "Advice",
    "value_at_risk": "Least VaR",
    "correlation": "Max. correlation",
    "current": "Current",
}
#: The two surpluses in the study of ruin.
COVERS = {"none": "No cover", "advice": "The advice"}
#: The amounts of a ``Position``.
POSITION = {
    "premium": "Premium",
    "margin": "Reinsurer's margin",
    "capital": "Capital needed",
    "annual_cost": "Annual cost",
}
# The pictures of more lines than this would bury the rest of the evidence.
_MOST_UNFOLDED = 2


class Place(NamedTuple):
    """Which of a study's lines some parts are about. A lone line goes unnamed."""

    name: str | None
    number: int

    def key(self, table: str) -> str:
        """Return the key of this line's table. A user's name could not be a sheet's."""
        return table if self.number == 1 else f"{table}_{self.number}"

    def title(self, text: str) -> str:
        """Return a title that names the line."""
        return text if self.name is None else f"{text}: {self.name}"

    def around(self, parts: Sequence[Part], gist: str, n_shown: int) -> list[Part]:
        """Return this line's parts under its name, or among many folded under their ``gist``."""
        if self.name is None:
            return list(parts)
        if n_shown > _MOST_UNFOLDED:
            return [Folded(f"{self.name}: {gist}", parts)]
        return [Heading(self.name), *parts]


def places(names: Sequence[str]) -> list[Place]:
    """Return the place of each line."""
    if len(names) == 1:
        return [Place(None, 1)]
    return [Place(name, number) for number, name in enumerate(names, 1)]


def with_short_names(table: Table) -> Table:
    """Return a table whose columns are layers, with headings as a reader would write them."""
    return replace(table, headings=[shortened(heading) for heading in table.header])


def with_legend(table: Table) -> list[Part]:
    """Return a table, and what its standard errors are if it has any."""
    return [table, Note(SIMULATED)] if table.simulated else [table]


def position_of(
    key: str, positions: Mapping[str, Position], stderr: Mapping[str, Position]
) -> dict[str, Number]:
    """Return the figures of one treaty's position, by their fields."""
    errors = stderr.get(key, Position(0, 0, 0, 0, 0))
    return {
        name: Number(value, "share" if name == "ceded_share" else "amount", error)
        for name, value, error in zip(Position._fields, positions[key], errors, strict=True)
    }


def basis_of(lines: Sequence[LineStudy]) -> str:
    """Return what one loss of these lines is."""
    bases = set()
    for line in lines:
        if not isinstance(line.data, Claims):
            bases.add("event")
        else:
            bases.add(line.model.per if line.model else "claim")
    return bases.pop() if len(bases) == 1 else "loss"


def for_year(lines: Sequence[LineStudy]) -> str:
    """Return the end of a title that names the treaty year, if the lines have one."""
    years = {line.history.year for line in lines if line.history}
    return f" for {years.pop()}" if len(years) == 1 else ""


def unit_of(per: str) -> str:
    """Return what a layer applies to."""
    return per if per in ("claim", "event", "loss") else f"{per}'s total"


def for_reader(message: str) -> str:
    """Return a message of the library with its flags alone, and not their keywords as well."""
    return re.sub(r"(--[a-z-]+) \([a-z_]+=\)", r"\1", message)


def joined(words: Iterable[str]) -> str:
    """Write ``a, b and c``."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def layer_name(single: Single, *, placed: bool = True) -> str:
    """Return what a broker calls a treaty, such as "60% of 40m xs 10m on fire".

    Without ``placed``, the name leaves out the share.
    """
    share = format_percent(round(cover_of(single).share, 4))
    if isinstance(single, Layer):
        name = f"{term(single.limit)} xs {term(single.retention)}"
        if isinstance(single, StopLoss):
            name = f"stop loss {name}"
        if placed and single.share != 1:
            name = f"{share} of {name}"
    else:
        name = f"quota share {share}" if placed else "the quota share"
    return name if single.lines is None else f"{name} on {joined(map(str, single.lines))}"


def shortened(name: str) -> str:
    """Return the library's name of a layer with its amounts as terms. Any other name stays."""
    amount = r"\d[\d,.]*"
    found = re.fullmatch(
        rf"((?:stop loss )?(?:{amount}% of )?)({amount}) xs ({amount})( .*)?", name
    )
    if found is None:
        return name
    with contextlib.suppress(ValueError):  # a quote's name may only look like a layer
        limit, retention = (term(float(text.replace(",", ""))) for text in found.group(2, 3))
        return f"{found[1]}{limit} xs {retention}{found[4] or ''}"
    return name


def merged(singles: Iterable[Single]) -> list[Single]:
    """Return the treaties with each unbroken tower as one layer."""
    done: list[Single] = []
    for upper in singles:
        for k, lower in enumerate(done):
            if (both := _as_one(lower, upper)) is not None:
                done[k] = both
                break
        else:
            done.append(upper)
    return done


def _as_one(lower: Single, upper: Single) -> Single | None:
    if not (isinstance(lower, ExcessOfLoss) and isinstance(upper, ExcessOfLoss)):
        return None
    alike = (lower.lines, lower.share) == (upper.lines, upper.share)
    if not (alike and math.isclose(lower.cap, upper.retention)):
        return None
    both = ExcessOfLoss(retention=lower.retention, cap=upper.cap, share=lower.share)
    return with_lines(both, lower.lines)


def reinstatements(single: Single) -> str:
    """Write a layer's reinstatements as "1 free, 2 at 100%"."""
    if not isinstance(single, ExcessOfLoss) or math.isinf(single.limit):
        return ""
    if single.reinstatements == "unlimited":
        return "unlimited, free"
    runs = []
    for rate, run in itertools.groupby(reinstatement_rates(single)):
        price = f"at {format_percent(rate)}" if rate else "free"
        runs.append(f"{len(list(run))} {price}")
    return ", ".join(runs) or "none"


def in_order_of_lines(choice: Choice) -> list[PricedLayer]:
    """Return a designed programme tower by tower, and quotes as they inure."""
    if choice.basis == "quotes":
        return list(choice.layers)
    return sorted(choice.layers, key=lambda layer: [str(line) for line in layer.lines or ()])


def price_in_force(prices: Prices) -> str:
    """Return the price at which the programme in force is judged."""
    return "its expiring price" if prices.expiring else "this market's price"


def worst_year(options: Options) -> str:
    """Return the year that the capital is to cover."""
    period = f"{1 / (1 - options.level):,.4g}"
    if options.measure == "tail_value_at_risk":
        return f"the mean of the years worse than 1 in {period}"
    return f"the 1-in-{period} year"

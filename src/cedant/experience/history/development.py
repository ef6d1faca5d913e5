"""Open claims: the law of what their estimates have yet to do."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant._arrays import Floats, Indices
from cedant._wording import counted, option
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.experience.history.reporting import UNFINISHED_LINK, valuation_years
from cedant.experience.history.span import Span

#: A law is held as the means of so many slices of equal chance. It is a prime, so that steps of
#: any length visit every slice.
SLICES = 199
# Where the slices are joined into fewer quantiles for a fit: more finely in the tail, which
# is what reaches a layer.
_JOINS = np.array([0, 5, 20, 40, 60, 80, 100, 120, 140, 158, 172, 182, 189, 193, 196, 198, SLICES])
_ROUNDING = 1e-9


class Development(NamedTuple):
    """Each claim's remaining ratio has the law in its row of ``ratios``. The last row is 1."""

    #: By row and slice.
    ratios: Floats
    rows: Indices

    @classmethod
    def none(cls, size: int) -> "Development":
        """Return the development of claims that are all final."""
        return cls(np.ones((1, SLICES)), np.zeros(size, np.intp))

    def quantiles(self) -> tuple[Indices, Floats, Floats]:
        """Return claims, ratios and weights: one for a final claim, several for an open one."""
        widths = np.diff(_JOINS)
        joined = np.add.reduceat(self.ratios, _JOINS[:-1], axis=1) / widths
        is_open = self.rows < len(self.ratios) - 1
        final, moving = np.flatnonzero(~is_open), np.flatnonzero(is_open)
        return (
            np.append(final, np.repeat(moving, len(widths))),
            np.append(np.ones(len(final)), joined[self.rows[moving]]),
            np.append(np.ones(len(final)), np.tile(widths / SLICES, len(moving))),
        )


def as_valued(claims: Claims, span: Span, remarks: Remarks) -> Claims:
    """Return the claims as they stood at the span's end, as far as the valuations tell."""
    history = claims.history
    if history is None or not (later := history["valued"] > span.end).any():
        return claims
    earlier = history[~later]
    latest, amounts = earlier.drop_duplicates("claim", keep="last"), claims.amounts.copy()
    amounts[latest["claim"]] = latest["amount"]
    closed, valued = claims.closed, claims.valued
    if closed is not None:
        closed = closed & ~np.isin(np.arange(len(claims)), history.loc[later, "claim"])
    if valued is not None:
        valued = valued.copy()
        valued[latest["claim"]] = latest["valued"].to_numpy("datetime64[D]")
    if missed := history["claim"].nunique() - len(latest):
        remarks.warn(
            f"The first valuation of {counted(missed, 'claim')} comes after {span.end}, so they "
            f"keep their latest amounts. Check {option('valued')}."
        )
    return claims.replace(amounts=amounts, history=earlier, closed=closed, valued=valued)


def develop(claims: Claims, years: Indices, span: Span, remarks: Remarks) -> Development:
    """Return the law of each claim's remaining ratios, from those of older claims.

    Ratios are taken as independent across ages, and of size.
    """
    links = _links(claims, years, span)
    if not links:
        if claims.closed is not None and not claims.closed.all():
            remarks.stress(
                f"The listing has {counted(int(np.sum(~claims.closed)), 'open claim')}, taken at "
                "their present estimates. To develop them, list each claim at several valuations, "
                "or give burning_cost the layer's factors."
            )
        return Development.none(len(claims))
    oldest = max(links)
    laws = [np.ones(SLICES)]
    for age in range(oldest, -1, -1):
        if age in links:
            products = np.outer(links[age], laws[0]).ravel()
            laws.insert(0, _slice_means(products, np.ones(len(products))))
        else:
            laws.insert(0, laws[0])
    ratios, final = np.array(laws), oldest + 1
    rows = np.minimum(span.years[-1] - years, final)
    settled = np.abs(ratios - 1).max(axis=1) < _ROUNDING
    rows[settled[rows] | (claims.amounts == 0)] = final
    if claims.closed is not None:
        rows[claims.closed] = final
    if moving := int(np.sum(rows < final)):
        remarks.note(
            f"The estimates of {counted(moving, 'claim')} not known to be closed are developed "
            f"with the spread of the older claims' ratios. The youngest grow by a factor of "
            f"{ratios[rows.min()].mean():.3g} on average."
        )
    if (last := links[oldest].mean()) > UNFINISHED_LINK:
        remarks.warn(
            f"The oldest estimates still rose by a factor of {last:.2f} in their latest year. No "
            "growth is assumed after that, so large claims may be understated; give burning_cost "
            "the layer's factors."
        )
    return Development(ratios, rows)


def _links(claims: Claims, years: Indices, span: Span) -> dict[int, Floats]:
    """Return by age the law of the ratio of the next year's estimate to this one's."""
    history = claims.history
    if history is None:
        return {}
    history["year"] = valuation_years(history["valued"].to_numpy("datetime64[D]"), span)
    latest = history.drop_duplicates(["claim", "year"], keep="last")
    table = latest.pivot(index="claim", columns="year", values="amount")
    # An estimate stands until it is changed.
    table = table.reindex(columns=range(table.columns[0], table.columns[-1] + 1)).ffill(axis=1)
    ages = table.columns.to_numpy()[:-1] - years[table.index][:, None]
    before, after = table.to_numpy()[:, :-1], table.to_numpy()[:, 1:]
    seen = (before > 0) & (ages >= 0)
    pairs = pd.DataFrame({"age": ages[seen], "before": before[seen], "after": after[seen]})
    links = {}
    for age in np.unique(pairs["age"]):
        _, old, new = pairs[pairs["age"] == age].to_numpy().T
        # A token reserve of 1 has a vast ratio, which says little of a claim of ordinary size.
        links[int(age)] = _slice_means(new / old, np.minimum(old, np.median(old)))
    return links


def _slice_means(values: Floats, weights: Floats) -> Floats:
    """Return the mean of each slice of a weighted sample. Unlike quantiles they keep its mean."""
    order = np.argsort(values)
    chances = np.append(0, weights[order]) / weights.sum()
    partial_means = np.cumsum(chances * np.append(0, values[order]))
    cuts = np.interp(np.linspace(0, 1, SLICES + 1), np.cumsum(chances), partial_means)
    return np.diff(cuts) * SLICES

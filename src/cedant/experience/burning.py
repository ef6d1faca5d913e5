"""What a programme would have paid in the user's own years."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._arrays import Floats, Indices
from cedant._checks import require_kind
from cedant._display import Value
from cedant._wording import listed, quoted
from cedant.claims.listing import Claims, require_listing
from cedant.errors import InputError
from cedant.experience.credibility import blend
from cedant.experience.history.development import SLICES
from cedant.experience.history.inputs import ByYear, by_year
from cedant.experience.history.result import AsIf, Restated
from cedant.experience.history.span import named_years
from cedant.experience.years import years_of
from cedant.losses.totals.compound import Compound
from cedant.treaties.annual import split
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.reinstatements import reinstatements_due
from cedant.treaties.tables import names
from cedant.treaties.terms import Treaty, require_treaty
from cedant.treaties.years import recoveries_in_year


@dataclass(frozen=True, repr=False, eq=False)
class BurningCost(Value):
    """A programme applied to actual claims, in date order."""

    _years: pd.DataFrame
    _table: pd.DataFrame
    _costs: pd.DataFrame

    @property
    def years(self) -> pd.DataFrame:
        """Each year's exposure, claims and gross total, every recovery, and the net total.

        The exposure is a multiple of next year's, and 0 for a year that is left out.
        """
        return self._years.copy()

    @property
    def costs(self) -> pd.DataFrame:
        """The recoveries of each year that counts, with its factor and at next year's exposure."""
        return self._costs.copy()

    @property
    def table(self) -> pd.DataFrame:
        """Each single treaty's mean yearly recovery and pure up-front premium, and the model's.

        With exposure there is also the ``rate`` on it, and with a prior the ``blend``.
        """
        return self._table.copy()

    def __repr__(self) -> str:
        return self._table.to_string()

    def _repr_html_(self) -> str:
        return str(self._table.to_html())


class _Year(NamedTuple):
    """The positions of a year's claims in date order, and their equally likely amounts."""

    chosen: Indices
    outcomes: Iterable[Floats]


class _Burnt(NamedTuple):
    """The years of a burning cost, before any factors."""

    #: The exposure, claims and gross total.
    table: pd.DataFrame
    #: The calendar year in which each begins.
    begins: Indices
    #: The recoveries by single treaty and year, and the reinstatement premiums due on them.
    paid: Floats
    due: Floats


def burning_cost(
    claims: Claims | AsIf,
    treaty: Treaty,
    factors: "ByYear | None" = None,
    *,
    model: Compound | None = None,
    prior: Compound | ArrayLike | None = None,
    prior_cv: float = 0.3,
    whole_years: bool = True,
) -> BurningCost:
    """Apply ``treaty`` to each year of the claims, and set the ``model``'s price beside it.

    An ``as_if`` history gives next year's cost. ``factors`` by year develop the recoveries, in
    place of its own allowance for late reports and open claims. Plain claims are taken as they
    stand, without the undated ones, in calendar years; with ``whole_years=False`` their years run
    from the month of the first claim to that of the last. A part-year counts by its length, and
    has the full aggregate terms.

    ``prior`` is an ``exposure_model``, or each single treaty's expected yearly recovery, with the
    coefficient of variation ``prior_cv``. It is blended with the burning cost by credibility.
    """
    if not isinstance(claims, AsIf):
        require_listing(claims)
    require_treaty(treaty)
    _require_lines(treaty, claims.listing if isinstance(claims, AsIf) else claims)
    if isinstance(claims, AsIf):
        claims.require_complete(treaty)
        burnt, amounts = _as_if(claims, treaty, developed=factors is None), claims.claims.amounts
    else:
        burnt, amounts = _as_listed(claims, treaty, whole_years), claims.amounts
    years, exposures = burnt.table, burnt.table["exposure"].to_numpy()
    years[names(treaty)] = burnt.paid.T
    years["net"] = years["gross"] - burnt.paid.sum(axis=0)
    scales = np.ones(len(years))
    if factors is not None:
        years["factor"] = scales = _factors(factors, burnt.begins)
    used, exposure = exposures > 0, exposures.sum()
    paid, due = (burnt.paid * scales)[:, used], (burnt.due * scales)[:, used]
    table = pd.DataFrame(
        {
            "burning_cost": paid.sum(axis=1) / exposure,
            "burning_premium": paid.sum(axis=1) / (exposure + due.sum(axis=1)),
        },
        pd.Index(names(treaty), name="treaty"),
    )
    if isinstance(claims, AsIf) and claims.exposure is not None:
        table["rate"] = table["burning_cost"] / claims.exposure
    if model is not None:
        require_kind("model", model, Compound, "for example annual_model(claims).total")
        priced = split(model, treaty).layer_table()
        table = table.assign(
            model_cost=priced["expected_recovery"], model_premium=priced["premium"]
        )
    if prior is not None:
        # A year whose recoveries are doubled by their factor is half a year's evidence.
        evidence = float(np.sum(exposures / np.maximum(scales, 1)))
        table = table.join(blend(table["burning_cost"], treaty, amounts, evidence, prior, prior_cv))
    costs = pd.DataFrame((paid / exposures[used]).T, years.index[used], names(treaty))
    return BurningCost(years, table, costs)


def _factors(factors: ByYear, years: Indices) -> Floats:
    """Return each year's factor. The years before the first that is given are fully developed."""
    given = by_year("factors", factors)
    missing = [int(year) for year in years if year not in given and year > min(given)]
    if missing or min(given) > years[-1]:
        raise InputError(
            f"factors has none for {named_years(missing or years)}; give one for each year of "
            "experience, with 1 for a year that is fully developed"
        )
    return np.array([given.get(year, 1.0) for year in years])


def _require_lines(treaty: Treaty, claims: Claims) -> None:
    named = [line for single in singles_of(treaty) for line in single.lines or ()]
    known = sorted(set(claims.lines)) if named and claims.lines is not None else []
    if missing := [line for line in named if line not in known]:
        remedy = f"choose from {listed(map(quoted, known))}" if known else "add a column of lines"
        raise InputError(f"{claims.source} has no claim of the line {missing[0]!r}; {remedy}")


def _burn(treaty: Treaty, claims: Claims, years: list[_Year]) -> tuple[Floats, Floats]:
    """Return the mean recoveries and reinstatements due, by single treaty and year."""
    paid, due = [], []
    for chosen, outcomes in years:
        lines = None if claims.lines is None else claims.lines[chosen]
        recoveries = np.array([recoveries_in_year(treaty, each, lines) for each in outcomes]).T
        paid.append(recoveries.mean(axis=1))
        pairs = zip(singles_of(treaty), recoveries, strict=True)
        due.append([reinstatements_due(single, own).mean() for single, own in pairs])
    return np.array(paid).T, np.array(due).T


def _final(years: list[Indices], amounts: Floats) -> tuple[list[_Year], dict[str, list[float]]]:
    """Return years of claims that do not develop, and their numbers and totals."""
    columns: dict[str, list[float]] = {
        "claims": [len(chosen) for chosen in years],
        "gross": [amounts[chosen].sum() for chosen in years],
    }
    return [_Year(chosen, [amounts[chosen]]) for chosen in years], columns


def _as_listed(claims: Claims, treaty: Treaty, whole_years: bool) -> _Burnt:
    calendar = years_of(claims, whole=whole_years)
    years, columns = _final(
        np.split(calendar.order, np.cumsum(calendar.counts)[:-1]), claims.amounts
    )
    index = pd.Index(calendar.labels, name="year")
    first = pd.Timestamp(claims.require_dates("figures by year")[calendar.order[0]]).year
    return _Burnt(
        pd.DataFrame({"exposure": calendar.exposures, **columns}, index),
        first + np.arange(len(years)),
        *_burn(treaty, claims, years),
    )


def _as_if(history: AsIf, treaty: Treaty, *, developed: bool) -> _Burnt:
    restated, steps = history.restated, history.years
    order = np.argsort(restated.days, kind="stable")
    in_year = restated.span.calendar.year_of(restated.days[order])
    if developed:
        exposures = steps["size"].fillna(0).to_numpy()
        columns = {"claims": list(steps["claims"]), "gross": list(steps["cost"])}
        # A year that is left out shows all that it has; any other, only the months that count.
        counted = restated.days[order] <= restated.complete.end
        years = [
            _developed(restated, order[(in_year == year) & (counted | (exposure == 0))], treaty)
            for year, exposure in zip(steps.index, exposures, strict=True)
        ]
    else:
        exposures, amounts = _whole_sizes(history), np.minimum(restated.amounts, restated.limits)
        above = amounts[order] > (-np.inf if history.threshold is None else history.threshold)
        years, columns = _final([order[(in_year == y) & above] for y in steps.index], amounts)
    return _Burnt(
        pd.DataFrame({"exposure": exposures, **columns}, steps.index),
        steps.index.to_numpy(),
        *_burn(treaty, history.listing, years),
    )


def _whole_sizes(history: AsIf) -> Floats:
    """Return each year's size against next year's, once all its claims are known."""
    steps, span = history.years, history.restated.span
    years = steps.index.to_numpy()
    if history.exposure is not None:
        sizes = steps["exposure"].to_numpy() / history.exposure
    else:
        # A year that was too unfinished to tell its own level has that of the one before.
        sizes = (steps["size"] / steps["reported"]).ffill().to_numpy()
    return np.asarray(sizes * span.observed(years) / np.minimum(span.ages(years), 1))


def _developed(restated: Restated, chosen: Indices, treaty: Treaty) -> _Year:
    """Return the chosen claims, with each open one at every slice of its law in turn.

    Each walks through the slices by a step of its own, so that they develop independently. The
    mean is then exact for terms on each claim, and close for terms on a year's total.
    """
    ratios, rows = restated.development
    lowest = min(cover_of(single).retention for single in singles_of(treaty))
    chosen = chosen[restated.amounts[chosen] * ratios.max(axis=1)[rows[chosen]] > lowest]
    amounts, limits, rows = restated.amounts[chosen], restated.limits[chosen], rows[chosen]
    rng = np.random.default_rng(0)
    firsts, strides = rng.integers(1, SLICES, (2, len(chosen)))
    is_open = (rows < len(ratios) - 1).any()
    slices = ((firsts + turn * strides) % SLICES for turn in range(SLICES if is_open else 1))
    return _Year(chosen, (np.minimum(amounts * ratios[rows, each], limits) for each in slices))

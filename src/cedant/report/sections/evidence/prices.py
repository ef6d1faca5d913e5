"""Where the prices come from, and each layer and quote against them."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from cedant._display import format_percent
from cedant.advice.decision.layers import PricedLayer
from cedant.advice.decision.prices import Prices
from cedant.advice.decision.result import Decision
from cedant.advice.evidence.annual import AnnualStudy
from cedant.experience.burning import BurningCost
from cedant.report.content import Cell, Columns, Folded, Note, Part, Picture, Section, Table
from cedant.report.figures import Number, numbers, percent
from cedant.report.sections.evidence.burning import HOW_TO_CHECK, burning_tables
from cedant.report.sections.names import (
    in_order_of_lines,
    layer_name,
    price_in_force,
    reinstatements,
    shortened,
)
from cedant.treaties.inner import market_name, singles_of, with_lines
from cedant.treaties.prices import distinct


def market_in_words(prices: Prices) -> str:
    """Say how a layer is priced, and whether that is known or assumed."""
    market, stated = prices.market, prices.basis in ("assumed", "stated")
    write = format_percent if stated else percent
    rule = f"expected recoveries plus a {write(market.loading)} loading"
    if market.min_rate:
        rule += f", plus a minimum rate of {write(market.min_rate)} of the limit"
    if stated:
        return f"Prices are assumptions, not quotes: {rule} (--loading, --min-rate, --quotes)."
    source = "quote" if prices.basis == "quotes" else "expiring premium"
    if prices.rests_on_one_price:
        return f"Prices follow your one {source}, which cannot fix a minimum rate: {rule}."
    return f"Prices follow a line fitted to your {source}s: {rule}."


def market_in_brief(prices: Prices) -> str:
    """Return ``market_in_words`` in one line, where the prices are assumed."""
    if prices.basis not in ("assumed", "stated"):
        return market_in_words(prices)
    market = prices.market
    return (
        f"Prices are assumptions: a {format_percent(market.loading)} loading (--loading) and a "
        f"minimum rate on line of {format_percent(market.min_rate)} (--min-rate)."
    )


def name_of(layer: PricedLayer) -> str:
    """Return a layer's terms, after the name of its quote if that has one."""
    terms = layer_name(layer.treaty)
    return terms if layer.name.startswith(market_name(layer.treaty)) else f"{layer.name}: {terms}"


def layer_row(layer: PricedLayer) -> list[Cell]:
    """Return a layer's name, reinstatements, premium and rate on line."""
    rate = Number(layer.rate_on_line, "chance") if layer.rate_on_line else ""
    return [name_of(layer), reinstatements(layer.treaty), Number(layer.premium), rate]


def prices_section(decision: Decision, year: AnnualStudy, lines: Sequence[str]) -> Section:
    """Return the market, the quotes, and what each layer costs and saves."""
    parts: list[Part] = [market_in_words(decision.prices)]
    rate = decision.what_if.cost_of_capital
    if decision.quotes is not None:
        parts += _quotes(decision.quotes, decision.prices, rate)
    parts += against_the_line(decision.prices)
    if decision.layers:
        parts += _worth(in_order_of_lines(decision), year, lines, rate)
    if decision.current_layers:
        parts.append(_current(decision))
    past = [
        *burning_tables(year.burning, lines, "burning_cost", "The advice in past years"),
        *burning_tables(
            year.current_burning, lines, "current_burning_cost", "The current programme"
        ),
    ]
    if past:
        title = "Burning cost: what each layer would have paid, year by year"
        parts.append(Folded(title, [*past, HOW_TO_CHECK]))
    return Section("prices", "Prices", parts)


def against_the_line(prices: Prices) -> list[Part]:
    """Return each quote or expiring price against the market's, if there are any."""
    from cedant.plot.market import draw_market

    if prices.verdicts is None or prices.rests_on_one_price:
        return []
    verdicts = prices.verdicts.rename(index=shortened)
    rows: list[list[Cell]] = [
        [
            str(row.Index),
            *numbers([row.expected_recovery, row.expected_premium, row.market_premium], "amount"),
            _cheap_or_dear(row.verdict, row.ratio),
        ]
        for row in verdicts.itertuples()
    ]
    header = ["", "Expected recovery", "Expected premiums", "On the line", "Verdict"]
    title = f"{'Each quote' if prices.quotes else 'Each expiring price'} against the line"
    table = Table("market", title, header, rows)
    if not ((verdicts["loss_on_line"] > 0) & (verdicts["price_on_line"] > 0)).any():
        return [table]
    caption = "Above it, a price is dear. A cheap layer may still be one that you do not need."
    picture = Picture("The line", caption, lambda ax: draw_market(prices.market, verdicts, ax))
    return [Columns([[picture], [table]])]


def _cheap_or_dear(verdict: str, ratio: float) -> str:
    if verdict == "on the line" or not math.isfinite(ratio):
        return verdict
    return f"{verdict}, by {abs(ratio - 1):.0%}"


def _quotes(quotes: pd.DataFrame, prices: Prices, rate: float) -> list[Part]:
    terms = [" + ".join(map(layer_name, singles_of(quote.treaty))) for quote in prices.quotes]
    names = [
        f"{name}: {own}" if quote.name else own
        for name, own, quote in zip(quotes.index, terms, prices.quotes, strict=True)
    ]
    columns = {
        "Premium": (quotes["premium"], "amount"),
        "Margin": (quotes["margin"], "amount"),
        "Capital needed": (quotes["capital"], "amount"),
        "Saving": (quotes["saving"], "amount"),
        "Break-even": (quotes["break_even"], "amount"),
        "Share to take": (quotes["share_taken"], "share"),
    }
    errors = {}
    if (error := quotes.get("capital_stderr")) is not None:
        errors = {"Capital needed": error, "Saving": rate * error, "Break-even": rate * error}
    table = Table.of(
        "quotes", "Each quote by itself, per year", ("", names), columns, stderr=errors
    )
    note = (
        "Each is taken in full and alone here, so its break-even differs from the one that it has "
        "beside the other layers."
    )
    return [table, Note(note)]


def _worth(
    layers: Sequence[PricedLayer], year: AnnualStudy, lines: Sequence[str], rate: float
) -> list[Part]:
    intervals = year.layer_intervals
    columns: dict[str, dict[str, Cell]] = {}
    for name, layer in zip(distinct([name_of(layer) for layer in layers]), layers, strict=True):
        cells: dict[str, Cell] = {"Expected recovery": Number(layer.expected_recovery)}
        if intervals is not None and layer.name in intervals.index:
            cells["Lower"] = Number(intervals.loc[layer.name, "lower"])
            cells["Upper"] = Number(intervals.loc[layer.name, "upper"])
        if year.burning:
            cells["Burning cost"] = _burning_cost(layer, year.burning, lines)
        columns[name] = cells | {
            "Margin": Number(layer.margin),
            "Capital freed": Number(layer.capital_saved, stderr=layer.capital_stderr),
            "Saving": Number(layer.saving, stderr=rate * layer.capital_stderr),
        }
    table = Table.across("layer_worth", "What each layer adds to the others, per year", columns)
    note = (
        "The margin is all the premiums expected, those for reinstatements included, less the "
        "expected recovery. A layer's saving is the cost of the capital that it frees, less that "
        "margin. The savings need not add up."
    )
    if intervals is not None:
        note += " Lower and Upper are the ends of a 90% interval for the expected recovery."
    return [table.turned(), Note(note)]


def _burning_cost(
    layer: PricedLayer, burning: Mapping[str, BurningCost], lines: Sequence[str]
) -> Cell:
    """Return what the past years would have paid a year, if all the layer's lines have any."""
    name, total = market_name(with_lines(layer.treaty, None)), 0.0
    for line in map(str, layer.lines or lines):
        if line not in burning or name not in burning[line].table.index:
            return ""
        total += burning[line].table.loc[name, "burning_cost"]
    return Number(total)


def _current(decision: Decision) -> Table:
    rows = [
        [*layer_row(layer), Number(layer.expected_recovery), Number(layer.margin)]
        for layer in decision.current_layers
    ]
    price = price_in_force(decision.prices)
    header = ["", "Reinstatements", "Premium", "Rate on line", "Expected recovery", "Margin"]
    return Table("current", f"The current programme, at {price}", header, rows)

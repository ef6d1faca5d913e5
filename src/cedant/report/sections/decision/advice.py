"""What to buy, at what price, and what it does to a bad year."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cedant._display import format_percent
from cedant._wording import counted
from cedant.advice.decision.result import Decision
from cedant.advice.study import Study
from cedant.report.content import Bullets, Cell, Columns, Heading, Note, Part, Picture, Table
from cedant.report.figures import Number, money, term
from cedant.report.sections import names
from cedant.report.sections.changes import name_of_program, what_could_change
from cedant.report.sections.evidence.prices import layer_row, market_in_brief, market_in_words
from cedant.report.sections.names import TREATIES, joined
from cedant.treaties.terms import ExcessOfLoss

# A saving below this share of the annual cost is well within what any model can tell.
_CLOSE_CALL = 0.03


def first_screen(study: Study, decision: Decision, warnings: Sequence[str]) -> list[Part]:
    """Return the decision for a page, with the ``warnings`` that bear on it."""
    from cedant import plot

    options, years = study.options, _years(decision)
    programs = {
        TREATIES[key]: decision.treaties[key] for key in decision.bad_years if key != "none"
    }
    legend = (
        "Amounts are in the unit of the data. A year's cost is its claims less recoveries, plus "
        f"premiums. Capital covers {names.worst_year(options)}, less the mean."
    )
    if years.simulated:
        legend += f" {names.SIMULATED}"
    figures: list[Part] = [years, Note(legend)]
    if decision.layers or decision.current_layers:
        picture = Picture("The programme", "", lambda ax: plot.program(programs, ax=ax))
        figures = [Columns([[picture], figures])]
    return [
        *_verdict(study, decision),
        *figures,
        *_layers(decision),
        Note(_prices(decision)),
        Heading("What could change this"),
        Bullets(what_could_change(decision)),
        Heading("Bear in mind"),
        Bullets(warnings),
    ]


def in_brief(study: Study, decision: Decision) -> list[list[Part]]:
    """Return the decision for a terminal, in blocks."""
    header = ["", "Premium", "Capital", "Annual cost", "1-in-10 year", "1-in-200 year"]
    changes = Bullets(what_could_change(decision))
    return [
        [" ".join(_verdict(study, decision))],
        [*_layers(decision)],
        [replace(_years(decision).turned(), header=header)],
        [market_in_brief(decision.prices, quoted=decision.basis == "quotes"), changes],
    ]


def _verdict(study: Study, decision: Decision) -> list[str]:
    """Return what to do, and why."""
    options, at = study.options, decision.positions
    rate, bare, best = format_percent(options.cost_of_capital), at["none"], at["advice"]
    if not decision.layers:
        cause = "no quote is" if decision.basis == "quotes" else "no layer is"
        within = "" if options.budget is None else f" within the budget of {money(options.budget)}"
        lead = f"Buy nothing: at these prices, {cause} worth its cost{within}."
        reason = (
            f"Hold capital of {money(bare.capital)} instead, which at {rate} costs "
            f"{money(bare.annual_cost)} a year.{_nearest(decision)}"
        )
    else:
        lead = f"Buy cover {_cover(study, decision)}, for a premium of {money(best.premium)}."
        freed, saving = bare.capital - best.capital, bare.annual_cost - best.annual_cost
        reason = (
            f"It frees {money(freed)} of capital, which at {rate} is worth "
            f"{money(options.cost_of_capital * freed)} a year. "
        )
        if best.margin >= 0:
            reason += f"After the reinsurers' margin of {money(best.margin)}, "
        else:
            reason += f"With premiums {money(-best.margin)} below the modelled recoveries, "
        if saving < 0:
            reason += f"it costs {money(-saving)} a year, which is the price of your risk appetite."
        elif saving < _CLOSE_CALL * abs(bare.annual_cost):
            reason += f"it saves only {money(saving)} a year, so this is a close call."
        else:
            reason += f"it saves {money(saving)} a year."
    if "current" in at:
        reason += f" {_against_current(decision)}"
    dear = [names.shortened(x.name) for x in decision.layers if x.premium > x.break_even]
    if dear and options.appetite:
        reason += f" To meet your appetite, it pays more than break-even for {joined(dear)}."
    return [lead, reason]


def _cover(study: Study, decision: Decision) -> str:
    singles = [layer.treaty for layer in decision.layers]
    if decision.basis == "quotes":
        return f"under {len(singles)} of the {counted(len(decision.prices.quotes), 'quote')}"
    whole, *others = names.merged(singles)
    layers = counted(len(singles), "layer")
    lines = dict.fromkeys(str(line) for single in singles for line in single.lines or ())
    on_lines = f" on {joined(lines)}" if lines else ""
    if others or not isinstance(whole, ExcessOfLoss):
        return f"in {layers}{on_lines}"
    limit = (
        f"of {term(whole.limit, spoken=True)}" if math.isfinite(whole.limit) else "without limit"
    )
    unit = names.unit_of(names.basis_of(study.lines))
    retention = term(whole.retention, spoken=True)
    text = f"{limit} above a retention of {retention} on each {unit}"
    if lines:
        text += f" of {joined(lines)}"
    return text if len(singles) == 1 else f"{text}, in {layers}"


def _nearest(decision: Decision) -> str:
    """Say by how much the best of the programmes tried falls short of buying nothing."""
    costs = decision.what_if.annual_costs[decision.what_if.start]
    others = [k for k, each in enumerate(decision.candidates) if each.layers and each.feasible]
    if not others:
        return ""
    nearest = min(others, key=lambda k: costs[k])
    name = name_of_program(decision, decision.candidates[nearest].layers)
    if (loss := costs[nearest] - costs[decision.advised]) <= 0:
        return f" The best cover found, {name}, would save too little to be worth placing."
    return f" The best cover found, {name}, would leave you {money(loss)} a year worse off."


def _against_current(decision: Decision) -> str:
    current = decision.positions["current"].annual_cost
    gain = current - decision.positions["advice"].annual_cost
    price = "its expiring price" if decision.prices.expiring else "this market's price"
    if abs(gain) < _CLOSE_CALL * abs(current):
        return f"The current programme, at {price}, does about as well."
    if gain > 0:
        return f"That is {money(gain)} a year better than the current programme at {price}."
    return (
        f"The current programme does {money(-gain)} a year better at {price}: keep it if you can "
        "renew at that price, within your budget and appetite."
    )


def _layers(decision: Decision) -> list[Table]:
    if not decision.layers:
        return []
    rate = decision.what_if.cost_of_capital
    rows = [
        [
            *layer_row(layer),
            Number(layer.break_even, stderr=rate * layer.capital_stderr),
        ]
        for layer in decision.layers
    ]
    header = ["", "Reinstatements", "Premium", "Rate on line", "Break-even"]
    return [Table("programme", "Layers to buy", header, rows)]


def _prices(decision: Decision) -> str:
    text = market_in_words(decision.prices, quoted=decision.basis == "quotes")
    if decision.layers:
        text = f"Break-even is the most that a layer is worth paying, given the others. {text}"
    return text


def _years(decision: Decision) -> Table:
    columns: dict[str, dict[str, Cell]] = {}
    for key in decision.bad_years:
        figures = names.position_of(key, decision.positions, decision.position_stderr)
        column: dict[str, Cell] = {
            "Premium": figures["premium"],
            "Capital needed": figures["capital"],
            "Cost of margin and capital": figures["annual_cost"],
        }
        for period, amount in decision.bad_years[key].items():
            error = float(decision.bad_year_stderr.loc[period, key])
            column[f"A 1-in-{period} year costs"] = Number(amount, stderr=error)
        columns[TREATIES[key]] = column
    return Table.across("advice", "Per year", columns)

"""What could change the advice: in a few sentences, in a table, and under the reader's own hand."""

from collections.abc import Sequence

import numpy as np

from cedant._display import format_percent
from cedant.advice.decision.result import Decision
from cedant.advice.decision.sensitivity import Sensitivity
from cedant.advice.decision.what_if import Flip, WhatIf
from cedant.report.content import Cell, MarketGrid, Table, Verdict
from cedant.report.figures import Number, money, percent
from cedant.report.sections.names import TREATIES, joined, layer_name, parts_of, program_name
from cedant.treaties.terms import Single

# A reader can keep this many assumptions in mind.
_MOST_SHOWN = 3
# A change of more layers than this is counted, and not spelt out.
_MOST_NAMED = 3


def what_could_change(decision: Decision) -> list[str]:
    """Return a sentence for each of the assumptions that matter most; flips come first."""
    what_if = decision.what_if
    said: dict[str, str] = {flip.assumption: _flip(flip, decision) for flip in what_if.flips}
    for each in sorted(decision.sensitivities, key=lambda each: not each.flips):
        said.setdefault(each.assumption, _sensitivity(each, decision))
    if said:
        return list(said.values())[:_MOST_SHOWN]
    return ["None of the assumptions that were tried changes this advice by itself."]


def scenario_table(decision: Decision) -> Table:
    """Return the advice at each other price, and at each other cost of capital."""
    what_if, (today, usual) = decision.what_if, decision.what_if.start
    cases = {_price_name(decision, price): (k, usual) for k, price in enumerate(what_if.prices)}
    for k, rate in enumerate(what_if.costs_of_capital):
        if k != usual:
            cases[f"Capital at {format_percent(rate)}"] = today, k
    rows: list[list[Cell]] = []
    for name, (price, rate) in cases.items():
        best = what_if.choice[price, rate]
        savings = _savings(what_if, price, rate)
        then: list[Cell] = ["nothing meets the limits", "", ""]
        if best >= 0:
            programme = "the advice" if best == what_if.advised else _name(decision, best)
            then = [programme, Number(what_if.premiums[price, best]), savings[best]]
        rows.append([name, *then, savings[what_if.advised]])
    header = ["If", "Best then", "Its premium", "Its saving", "Saving of the advice"]
    return Table("scenarios", "Other markets and costs of capital, per year", header, rows)


def market_grid(decision: Decision) -> MarketGrid:
    """Return the verdict at every price and cost of capital."""
    what_if = decision.what_if
    rates = what_if.costs_of_capital.tolist()
    return MarketGrid(
        multiples=what_if.prices.tolist(),
        on_premium=what_if.scales == "premium",
        prices=[_price_name(decision, price) for price in what_if.prices],
        costs=rates,
        rates=[format_percent(rate) for rate in rates],
        verdicts=[
            [_verdict(decision, price, rate) for rate in range(len(rates))]
            for price in range(len(what_if.prices))
        ],
        start=what_if.start,
    )


def _savings(what_if: WhatIf, price: int, rate: int) -> list[Number]:
    """Return what each candidate saves against no cover."""
    costs, nothing = what_if.annual_costs[price, rate], _nothing(what_if)
    errors = what_if.figures("capital_stderr")
    errors = what_if.costs_of_capital[rate] * np.hypot(errors, errors[nothing])
    errors[nothing] = 0
    bare = float(costs[nothing])
    pairs = zip(costs.tolist(), errors.tolist(), strict=True)
    return [Number(bare - cost, stderr=error, against=bare) for cost, error in pairs]


def _verdict(decision: Decision, price: int, rate: int) -> Verdict:
    what_if = decision.what_if
    best, advised = int(what_if.choice[price, rate]), what_if.advised
    costs = what_if.annual_costs[price, rate]
    flips = best < 0 or what_if.buys(best) != what_if.buys(advised)
    if best < 0:
        text = "Nothing meets both the budget and the appetite at this price."
    elif best == advised:
        text = "The advice holds."
    else:
        change = _change(decision, what_if.candidates[best].layers)
        text = f"The advice {'flips' if flips else 'moves'}: {change}."
        if not flips and (loss := costs[advised] - costs[_nothing(what_if)]) > 0:
            flips = True
            text += f" Today's would cost {money(loss)} a year more than no cover."
    shown = {TREATIES["none"]: _nothing(what_if), TREATIES["advice"]: advised, "Best then": best}
    columns: dict[str, dict[str, Cell]] = {}
    for name, k in shown.items():
        error = what_if.candidates[k].capital_stderr
        cells: list[Cell] = [
            Number(what_if.premiums[price, k]),
            Number(what_if.candidates[k].capital, stderr=error),
            Number(costs[k], stderr=what_if.costs_of_capital[rate] * error),
        ]
        if k < 0:
            cells = [""] * len(cells)
        columns[name] = dict(zip(["Premium", "Capital needed", "Annual cost"], cells, strict=True))
    return Verdict(text, flips, Table.across("verdict", "Per year", columns))


def _flip(flip: Flip, decision: Decision) -> str:
    if flip.assumption == "price":
        condition = _price_condition(decision, flip.value)
    else:
        way = "rises" if flip.value > decision.what_if.cost_of_capital else "falls"
        condition = f"your cost of capital {way} to {percent(flip.value)}"
    change = _change(decision, decision.what_if.candidates[flip.candidate].layers)
    return f"The advice flips if {condition}: then {change}."


def _sensitivity(each: Sensitivity, decision: Decision) -> str:
    value, more = each.value, each.value > 1
    apart = percent(abs(value - 1))
    match each.assumption:
        case "price":
            condition = _price_condition(decision, value)
        case "cost_of_capital":
            condition = f"your capital costs {percent(value)}"
        case "tail":
            condition = f"the rarest losses are {apart} {'larger' if more else 'smaller'}"
        case "claim_count":
            condition = f"there are {apart} {'more' if more else 'fewer'} claims"
        case "claim_size":
            condition = f"all losses are {apart} {'larger' if more else 'smaller'}"
        case "correlation":
            condition = f"the lines' correlation is {value:.2g}"
    text = f"If {condition}, {_change(decision, each.layers)}"
    return f"{text}, to save {money(each.regret)} a year." if each.regret else f"{text}."


def _price_condition(decision: Decision, multiple: float) -> str:
    what = "the quotes" if decision.what_if.scales == "premium" else "reinsurers' margins"
    if multiple >= 2:
        return f"{what} double" if multiple == 2 else f"{what} rise {multiple:.2g}-fold"
    return f"{what} {'rise' if multiple > 1 else 'fall'} by {percent(abs(multiple - 1))}"


def _price_name(decision: Decision, multiple: float) -> str:
    if decision.what_if.scales == "premium":
        return "As quoted" if multiple == 1 else f"Quotes {multiple - 1:+.0%}"
    market = decision.prices.market
    name = f"Loading {percent(multiple * market.loading)}"
    if market.min_rate:
        name += f", minimum rate {percent(multiple * market.min_rate)}"
    return f"{name} (today)" if multiple == 1 else name


def _change(decision: Decision, layers: Sequence[Single]) -> str:
    """Say how to get from the advice to these layers."""
    if not layers:
        return "buy nothing"
    old = _names(decision, [layer.treaty for layer in decision.layers])
    new = _names(decision, layers)
    added, dropped = [x for x in new if x not in old], [x for x in old if x not in new]
    if len(added) > _MOST_NAMED or (not added and len(dropped) > _MOST_NAMED):
        return f"change {max(len(added), len(dropped))} parts of the programme"
    if not added:
        return f"drop {joined(dropped)}" if dropped else "divide the same cover differently"
    if not dropped:
        return f"{'add' if old else 'buy'} {joined(added)}"
    if len(dropped) == len(old):
        return f"buy {joined(added)} instead"
    return f"buy {joined(added)} in place of {joined(dropped)}"


def _name(decision: Decision, candidate: int) -> str:
    return program_name(parts_of(decision.candidates[candidate].layers, decision.basis))


def _names(decision: Decision, layers: Sequence[Single]) -> list[str]:
    return [layer_name(single) for single in parts_of(layers, decision.basis)]


def _nothing(what_if: WhatIf) -> int:
    return next(k for k in range(len(what_if.candidates)) if not what_if.buys(k))

"""What could change the advice: in a few sentences, in a table, and under the reader's own hand."""

import math
from collections.abc import Sequence

import numpy as np

from cedant._display import format_percent
from cedant._wording import counted
from cedant.advice.decision.result import Decision
from cedant.advice.decision.sensitivity import Sensitivity
from cedant.advice.decision.what_if import Flip, WhatIf
from cedant.report.content import Cell, MarketGrid, Table, Verdict
from cedant.report.figures import Number, percent, roughly
from cedant.report.sections.names import TREATIES, joined, layer_name, merged
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.terms import Single

# A reader can keep this many assumptions in mind.
_MOST_SHOWN = 3
# A change of more layers than this is summed up, and not spelt out.
_MOST_NAMED = 3
_KEEP = "keep the advice"
_NOTHING_FITS = "no programme tried meets both your budget and your appetite"


def what_could_change(decision: Decision) -> list[str]:
    """Return sentences on the assumptions that matter most, beginning with any that flip it."""
    said: dict[str, str] = {
        each.assumption: _flip(each, decision) for each in decision.what_if.flips
    }
    if "price" not in said and (barred := _priced_out(decision)):
        said["price"] = barred
    others = [each for each in decision.sensitivities if each.assumption not in said]
    by_change: dict[str, list[Sensitivity]] = {}
    for each in sorted(others, key=lambda each: not each.flips)[: _MOST_SHOWN - len(said)]:
        by_change.setdefault(_change(decision, each.layers), []).append(each)
    sentences = [
        *said.values(),
        *(_if(group, change, decision) for change, group in by_change.items()),
    ]
    return sentences or [_unmoved(decision)]


def _unmoved(decision: Decision) -> str:
    if decision.layers:
        return "None of the assumptions that were tried changes this advice by itself."
    cheapest = _price_condition(decision, decision.what_if.prices[0])
    dearest = format_percent(decision.what_if.costs_of_capital[-1])
    return f"Buying nothing stays best even if {cheapest}, or if your capital costs {dearest}."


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
        then: list[Cell] = ["nothing fits the budget and appetite", "", ""]
        if best >= 0:
            programme = _KEEP
            if best != what_if.advised:
                programme = _change(decision, what_if.candidates[best].layers)
            then = [programme, Number(what_if.premiums[price, best]), savings[best]]
        rows.append([name, *then, savings[what_if.advised]])
    header = ["If", "Then", "Premium", "Saving", "Saving, if unchanged"]
    only_zeros = not decision.layers and all(row[1] == _KEEP for row in rows)
    title = "Other markets and costs of capital, per year"
    return Table("scenarios", title, header, rows, detail=only_zeros)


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
    costs, nothing = what_if.annual_costs[price, rate], what_if.nothing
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
        text = f"At this price, {_NOTHING_FITS}."
    elif best == advised:
        text = "The advice holds."
    else:
        change = _change(decision, what_if.candidates[best].layers)
        text = f"The advice {'flips' if flips else 'moves'}: {change}."
        if not flips and (loss := costs[advised] - costs[what_if.nothing]) > 0:
            flips = True
            text += f" Today's would cost {roughly(loss)} a year more than no cover."
    shown = {TREATIES["none"]: what_if.nothing, TREATIES["advice"]: advised, "Best then": best}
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
        today = decision.what_if.cost_of_capital
        way = "rises" if flip.value > today else "falls"
        extent = "at all" if percent(flip.value) == percent(today) else f"to {percent(flip.value)}"
        condition = f"your cost of capital {way} {extent}"
    change = _change(decision, decision.what_if.candidates[flip.candidate].layers)
    return f"The advice flips if {condition}: then {change}."


def _priced_out(decision: Decision) -> str | None:
    what_if = decision.what_if
    barred = what_if.prices[what_if.choice[:, what_if.start[1]] < 0]
    if not len(barred):
        return None
    return f"If {_price_condition(decision, barred[0])}, {_NOTHING_FITS}."


def _if(group: Sequence[Sensitivity], change: str, decision: Decision) -> str:
    """Return one sentence for all the assumptions that call for the same ``change``."""
    text = f"If {', or if '.join(_condition(each, decision) for each in group)}, {change}"
    if not (regret := max(each.regret for each in group)):
        return f"{text}."
    return f"{text}, to save {'up to ' if len(group) > 1 else ''}{roughly(regret)} a year."


def _condition(each: Sensitivity, decision: Decision) -> str:
    more, apart = each.value > 1, percent(abs(each.value - 1))
    match each.assumption:
        case "price":
            return _price_condition(decision, each.value)
        case "cost_of_capital":
            return f"your capital costs {percent(each.value)}"
        case "tail" if each.value >= 2:
            return f"large losses cost {roughly(each.value)} times as much"
        case "tail":
            return f"large losses cost {apart} {'more' if more else 'less'}"
        case "claim_count":
            return f"there are {apart} {'more' if more else 'fewer'} claims"
        case "claim_size":
            return f"all losses are {apart} {'larger' if more else 'smaller'}"
        case "correlation":
            return f"the lines' correlation is {percent(each.value)}"


def _price_condition(decision: Decision, multiple: float) -> str:
    what = "the quotes" if decision.what_if.scales == "premium" else "reinsurers' margins"
    if multiple >= 2:
        return (
            f"{what} double" if multiple == 2 else f"{what} are {roughly(multiple)} times as high"
        )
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
    old = _shares(decision, [layer.treaty for layer in decision.layers])
    new = _shares(decision, layers)
    added = [_part(name, share) for name, share in new.items() if name not in old]
    moved = [
        f"{percent(share)} of {name}"
        for name, share in new.items()
        if name in old and not math.isclose(share, old[name])
    ]
    dropped = [name for name in old if name not in new]
    if len(moved) + max(len(added), len(dropped)) > _MOST_NAMED:
        return _more_or_less(decision, layers)
    steps = [f"take {joined(moved)}"] if moved else []
    if added and len(dropped) == len(old):
        steps.append(f"buy {joined(added)} instead" if old else f"buy {joined(added)}")
    elif added and dropped:
        steps.append(f"buy {joined(added)} in place of {joined(dropped)}")
    elif added or dropped:
        steps.append(f"add {joined(added)}" if added else f"drop {joined(dropped)}")
    return ", and ".join(steps) or "divide the same cover differently"


def _more_or_less(decision: Decision, layers: Sequence[Single]) -> str:
    other = next(each for each in decision.candidates if each.layers == tuple(layers))
    extent = "more" if other.capital < decision.candidates[decision.advised].capital else "less"
    return f"buy {extent} cover, in {counted(len(layers), 'layer')}"


def name_of_program(decision: Decision, layers: Sequence[Single]) -> str:
    """Return what a whole programme is called, with its quotes by their names."""
    parts = [_part(name, share) for name, share in _shares(decision, layers).items()]
    return " + ".join(parts) or "no cover"


def _part(name: str, share: float) -> str:
    return name if math.isclose(share, 1) else f"{percent(share)} of {name}"


def _shares(decision: Decision, layers: Sequence[Single]) -> dict[str, float]:
    """Return the share placed of each layer, by its quote's name if just one has its terms."""
    quoted: dict[str, list[str | None]] = {}
    for quote in decision.prices.quotes:
        singles = singles_of(quote.treaty)
        for single in singles:
            quoted.setdefault(layer_name(single, placed=False), []).append(
                quote.name if len(singles) == 1 else None
            )
    shares: dict[str, float] = {}
    # Quotes are bought one by one, whereas it hardly matters where a designed tower is cut.
    for single in layers if decision.basis == "quotes" else merged(layers):
        name, *others = quoted.get(terms := layer_name(single, placed=False), [None])
        key = terms if others or not name else name
        shares[key] = shares.get(key, 0.0) + cover_of(single).share
    return shares

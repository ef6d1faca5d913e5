"""What to do and why, in a few sentences."""

import math

from cedant._display import format_percent
from cedant._wording import counted
from cedant.advice.decision.result import Decision
from cedant.advice.options import Options
from cedant.advice.study import Study
from cedant.report.figures import money, percent, roughly, term
from cedant.report.sections import names
from cedant.report.sections.changes import name_of_program
from cedant.report.sections.names import in_order_of_lines, joined
from cedant.treaties.terms import ExcessOfLoss

# A saving below this share of the annual cost is well within what any model can tell.
_CLOSE_CALL = 0.03
# A change in the capital below this share of it does not show in the table.
_UNCHANGED = 0.001
# A simulation cannot tell apart two figures that lie within so many standard errors.
_STANDARD_ERRORS = 2


def verdict(study: Study, decision: Decision) -> list[str]:
    """Return the advice, and the reason for it."""
    options = study.options
    if decision.layers:
        premium = money(decision.positions["advice"].premium)
        lead = f"Buy {_cover(study, decision)}, for a premium of {premium}."
        reasons = _gains(decision, options)
    else:
        cause = "no quote is" if decision.basis == "quotes" else "no layer is"
        within = "" if options.budget is None else f" within the budget of {money(options.budget)}"
        lead = f"Buy nothing: at these prices, {cause} worth its cost{within}."
        reasons = _without_cover(decision, options)
    if "current" in decision.positions:
        reasons.append(_against_current(decision))
    return [lead, " ".join([*reasons, *_dear_layers(decision, options)])]


def _cover(study: Study, decision: Decision) -> str:
    if decision.basis == "quotes":
        return _quoted_cover(decision)
    singles = [layer.treaty for layer in in_order_of_lines(decision)]
    whole, *others = names.merged(singles)
    lines = dict.fromkeys(str(line) for single in singles for line in single.lines or ())
    if others or not isinstance(whole, ExcessOfLoss):
        on_lines = f" on {joined(lines)}" if lines else ""
        return f"cover in {counted(len(singles), 'layer')}{on_lines}"
    limit = (
        f"of {term(whole.limit, spoken=True)}" if math.isfinite(whole.limit) else "without limit"
    )
    unit = names.unit_of(names.basis_of(study.lines))
    text = f"cover {limit} above a retention of {term(whole.retention, spoken=True)} on each {unit}"
    return f"{text} of {joined(lines)}" if lines else text


def _quoted_cover(decision: Decision) -> str:
    taken, offered = len(decision.layers), len(decision.prices.quotes)
    if taken < offered:
        return f"cover under {taken} of the {offered} quotes"
    if offered > 1:
        return "cover under both quotes" if offered == 2 else f"cover under all {offered} quotes"
    assert decision.quotes is not None
    share = decision.quotes["share_taken"].item()
    return "cover as quoted" if math.isclose(share, 1) else f"{percent(share)} of the cover quoted"


def _gains(decision: Decision, options: Options) -> list[str]:
    bare, best = decision.positions["none"], decision.positions["advice"]
    rate, error = options.cost_of_capital, _capital_stderr(decision, "none")
    freed, saving = bare.capital - best.capital, bare.annual_cost - best.annual_cost
    amount, worth = money(abs(freed), error), money(rate * abs(freed), rate * error)
    at_rate = f"which at {format_percent(rate)}"
    if abs(freed) <= _UNCHANGED * abs(bare.capital):
        capital = "It frees no capital."
    elif freed > 0:
        capital = f"It frees {amount} of capital, {at_rate} is worth {worth} a year."
    else:
        capital = f"It needs {amount} more capital, {at_rate} costs {worth} a year."
    margin = f"After the reinsurers' margin of {money(best.margin)}"
    if best.margin < 0:
        margin = f"With premiums {money(-best.margin)} below the modelled recoveries"
    result = money(abs(saving), rate * error)
    if saving < 0:
        outcome = f"costs {result} a year"
        if options.appetite:
            outcome += ", which is the price of your risk appetite"
    elif saving < _CLOSE_CALL * abs(bare.annual_cost):
        outcome = f"saves only {result} a year, so this is a close call"
    else:
        outcome = f"saves {result} a year"
    return [capital, f"{margin}, it {outcome}."]


def _without_cover(decision: Decision, options: Options) -> list[str]:
    """Say what to do instead, and by how much the best of the programmes tried falls short."""
    bare = decision.positions["none"]
    instead = (
        f"Hold capital of {money(bare.capital)} instead, which at "
        f"{format_percent(options.cost_of_capital)} costs {money(bare.annual_cost)} a year."
    )
    costs = decision.what_if.annual_costs[decision.what_if.start]
    others = [k for k, each in enumerate(decision.candidates) if each.layers and each.feasible]
    if not others:
        return [instead]
    nearest = min(others, key=lambda k: costs[k])
    outcome = "save too little to be worth placing"
    if (loss := costs[nearest] - costs[decision.advised]) > 0:
        outcome = f"leave you {roughly(loss)} a year worse off"
    name = name_of_program(decision, decision.candidates[nearest].layers)
    return [instead, f"The best cover found, {name}, would {outcome}."]


def _against_current(decision: Decision) -> str:
    current = decision.positions["current"].annual_cost
    gain = current - decision.positions["advice"].annual_cost
    price = names.price_in_force(decision.prices)
    if abs(gain) < _CLOSE_CALL * abs(current):
        return f"The current programme, at {price}, does about as well."
    error = decision.what_if.cost_of_capital * _capital_stderr(decision, "current")
    if gain > 0:
        return f"That is {money(gain, error)} a year better than the current programme at {price}."
    return (
        f"The current programme does {money(-gain, error)} a year better at {price}: keep it if "
        "you can renew at that price, within your budget and appetite."
    )


def _dear_layers(decision: Decision, options: Options) -> list[str]:
    """Explain any layer that the table shows above its break-even."""
    dear = [layer for layer in in_order_of_lines(decision) if layer.premium > layer.break_even]
    if not dear:
        return []
    called = joined(names.shortened(layer.name) for layer in dear)
    if options.appetite:
        return [f"To meet your appetite, it pays more than break-even for {called}."]
    doubt = _STANDARD_ERRORS * options.cost_of_capital
    if all(x.premium - x.break_even <= doubt * x.capital_stderr for x in dear):
        return [f"It pays about break-even for {called}, so that part is a close call."]
    return [f"It pays more than break-even for {called}: ask for a lower price there."]


def _capital_stderr(decision: Decision, other: str) -> float:
    """Return the standard error of the advice's capital less another's, as if independent."""
    errors = decision.position_stderr
    return math.hypot(*(errors[key].capital for key in ("advice", other) if key in errors))

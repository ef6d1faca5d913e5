"""The model and the methods, in words."""

from cedant._display import format_percent
from cedant.advice.options import Options
from cedant.advice.evidence.ruin import RuinStudy
from cedant.advice.evidence.single import SingleStudy
from cedant.advice.study import Study
from cedant.experience.model import AnnualModel
from cedant.report.content import Bullets, Section, money
from cedant.report.sections.names import unit_of


def assumptions_section(study: Study) -> Section:
    """Return all that the advice takes for granted."""
    options, lines = study.options, []
    if study.year:
        lines += model_assumptions(study.year.model)
        lines.append(
            "Capital covers a year's net losses above their mean with "
            f"{format_percent(options.level)} confidence, and costs "
            f"{format_percent(options.cost_of_capital)} a year (--cost-of-capital). The advised "
            "layer has free and unlimited reinstatements."
        )
    ignored = "late reporting or the growth of open claims"
    if options.index_rate is None:
        ignored = f"inflation (--index-rate), {ignored}"
    lines.append(f"No allowance is made for {ignored}.")
    lines += _single(study.single, options)
    if study.ruin:
        lines.append(_ruin(study.ruin))
    return Section("assumptions", "Assumptions", [Bullets(lines)])


def model_assumptions(model: AnnualModel) -> list[str]:
    """Say how a year is modelled."""
    sizes = "Losses are independent of one another, and follow the sample"
    if model.tail:
        sizes += f" with a fitted tail above {money(model.tail.threshold)}"
    else:
        sizes += " as it is"
    if model.max_claim:
        sizes += f", up to {money(model.max_claim)} (--max-claim)"
    return [_count(model), f"{sizes}."]


def _count(model: AnnualModel) -> str:
    count = model.total.count
    if model.per != "claim":
        return f"A year is {count.mean:.0f} independent {model.per}s, with no seasons and no trend."
    if model.years is None:
        return f"Claims arrive at random, {count.mean:,.6g} a year on average (--claims-per-year)."
    arrivals = "They are taken to arrive at random."
    if count.contagion:
        arrivals = (
            "That number swings from year to year by more than chance, and the model allows for it."
        )
    return (
        f"The dates give {count.mean:,.1f} claims a year, with no allowance for growth "
        f"(--claims-per-year sets another number). {arrivals}"
    )


def _single(single: SingleStudy, options: Options) -> list[str]:
    level, edge = format_percent(options.level), ""
    if single.most_correlated and single.most_correlated.boundary:
        edge = f"; here {single.most_correlated.boundary}"
    return [
        "The reinsurer pays the part of a loss between the retention and the cap; the limit is "
        "the distance between them. Its premium is its expected payment plus a loading of "
        f"{format_percent(options.loading)} (--loading), and the rate on line is that premium over "
        "the limit.",
        f"The {level} VaR (--level) is the least amount that {level} of outcomes do not exceed. "
        f"The TVaR is the mean of the worst {format_percent(1 - options.level)}. A party's share "
        "is its part of the mean loss; splitting the original premium in the same shares gives "
        "both the same loss ratio.",
        f"The layer of least VaR minimises the insurer's VaR on one {unit_of(single.per)} plus the "
        "premium. The correlation layer makes the two parties' payments move together as closely "
        f"as possible, while ceding at least {format_percent(options.min_ceded_share)} of the cost "
        f"(--min-ceded-share){edge}. Both take the losses as they are, and know none above the "
        f"largest seen, {money(single.loss.support()[1])}.",
    ]


def _ruin(ruin: RuinStudy) -> str:
    text = "Ruin is running out of money. No allowance is made for interest or expenses."
    if ruin.perturbed:
        text += " Swings in the yearly number of claims enter as noise of the same variance."
    return text

"""All that the figures take for granted."""

from collections.abc import Mapping, Sequence

from cedant._display import format_percent
from cedant.advice.modelling.listings import LineStudy
from cedant.advice.options import Options
from cedant.advice.study import Study
from cedant.experience.model import AnnualModel
from cedant.report.content import Bullets, Section
from cedant.report.figures import money
from cedant.report.sections.names import for_reader, joined, worst_year


def scope(lines: Sequence[LineStudy]) -> str:
    """Return what stands with every decision."""
    text = "The capital covers only the losses in this data, and no other risk of the business."
    listings = [line for line in lines if line.model is not None]
    flat = [line.name for line in listings if not _is_inflated(line)]
    if not flat:
        return text
    which = "They" if len(flat) == len(listings) else f"Those of {joined(flat)}"
    return f"{text} {which} are not adjusted for inflation (--trend)."


def assumptions_section(study: Study) -> Section:
    """Return the assumptions of the model and of the decision."""
    options = study.options
    if study.year is None:
        notes = ["The claims are taken as they stand, with no allowance for late reports."]
        return Section("assumptions", "Assumptions", [Bullets(notes)])
    notes = [
        f"Capital covers {worst_year(options)} (--level), less the mean, and costs "
        f"{format_percent(options.cost_of_capital)} a year (--cost-of-capital).",
        *_limits(options),
        *model_assumptions(study.lines, options),
        "Reinsurers are taken to pay in full. No allowance is made for brokerage, tax or interest.",
    ]
    return Section("assumptions", "Assumptions", [Bullets(notes)])


def model_assumptions(lines: Sequence[LineStudy], options: Options) -> list[str]:
    """Say how each line's year is modelled, and how the lines are joined."""
    if len(lines) == 1:
        return _of_line(lines[0])
    every = {line.name: _of_line(line) for line in lines}
    listings = [every[line.name] for line in lines if line.model is not None]
    common = []
    if len(listings) > 1:
        common = [note for note in listings[0] if all(note in own for own in listings)]
    notes = [f"In each listing: {' '.join(common)}"] if common else []
    for name, own in every.items():
        if own := [note for note in own if note not in common]:
            notes.append(f"{name}: {' '.join(own)}")
    return [*notes, _dependence(options)]


def _of_line(line: LineStudy) -> list[str]:
    if (model := line.model) is None:
        return ["The catastrophe model's losses are taken as they are."]
    notes = [_count(model, line), _sizes(model)]
    if model.max_claim:
        notes.append(f"No loss exceeds {money(model.max_claim)} (--max-claim).")
    if small := model.small_claims:
        notes.append(
            f"The claims that are not listed add {money(small.mean)} a year, with a standard "
            f"deviation of {money(small.std)} (--small-claims)."
        )
    notes += map(for_reader, model.notes)
    ignored = [] if _is_inflated(line) else ["inflation (--trend)"]
    if line.history is None:
        ignored.append("late reports or the growth of open claims")
    if ignored:
        notes.append(f"No allowance is made for {', '.join(ignored)}.")
    return notes


def _is_inflated(line: LineStudy) -> bool:
    return line.options.trend is not None or line.options.index_rate is not None


def _limits(options: Options) -> list[str]:
    notes = []
    if options.budget is not None:
        notes.append(f"The premium may be at most {money(options.budget)} (--budget).")
    for level, amount in (options.appetite or {}).items():
        notes.append(
            f"The 1-in-{1 / (1 - level):,.4g} year may cost at most {money(amount)} more than "
            "the average year under the same cover (--appetite)."
        )
    return notes


def _count(model: AnnualModel, line: LineStudy) -> str:
    count = model.count
    if model.per != "claim":
        text = f"A year is {count.mean:.0f} independent {model.per}s, with no seasons."
        if model.predictive:
            text += " The doubt about their level enters as a swing in that number."
        return text
    if line.options.claims_per_year:
        return f"Claims arrive at random, {count.mean:,.6g} a year on average (--claims-per-year)."
    text = f"Next year has {money(count.mean)} listed claims on average (--claims-per-year)"
    return f"{text}, with a standard deviation of {money(count.variance**0.5)}."


def _sizes(model: AnnualModel) -> str:
    text = "Losses are independent of one another, and follow those listed"
    if model.predictive:
        text += " with an average of tails"
    elif model.tail:
        text += f" with a fitted tail above {money(model.tail.threshold)}"
    else:
        text += " as they are"
    return f"{text}."


def _dependence(options: Options) -> str:
    if not options.correlation and options.tail_df is None:
        return "The lines' years are independent (--correlation)."
    if isinstance(options.correlation, Mapping):
        pairs = options.correlation.items()
        given = joined(
            f"{format_percent(value)} between {one} and {other}" for (one, other), value in pairs
        )
        text = f"The lines' years have a correlation of {given}, and none otherwise"
    else:
        given = format_percent(options.correlation)
        text = f"The lines' years have a correlation of {given} (--correlation)"
    if options.tail_df is None:
        return f"{text}, under a Gaussian copula."
    return f"{text}, under a Student copula with {options.tail_df:g} degrees of freedom."

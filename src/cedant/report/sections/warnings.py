"""A sentence for each finding of a study, and for each part left out."""

from collections.abc import Iterable, Sequence

from cedant._display import format_percent
from cedant.advice import findings as found
from cedant.advice.evidence.annual import AS_GOOD
from cedant.errors import AccuracyWarning, FitWarning
from cedant.report.content import Bullets, Section, money
from cedant.report.sections.names import COVERS, unit_of

_MEANINGS: dict[type[Warning], str] = {
    FitWarning: "A model fits these claims only with reservations.",
    AccuracyWarning: "A calculation is less precise than usual.",
}
_PARTS = {
    "year": "the annual cost, the capital and ruin",
    "ruin": "the chance of ruin",
    "fits": "the fitted models",
    "series": "claims over time",
}


def word_findings(findings: Sequence[found.Finding], per: str) -> tuple[str, ...]:
    """Return each sentence once, doubts about the input first. ``per`` is what one loss is."""
    sentences = (_sentence(finding, per) for finding in findings)
    return tuple(dict.fromkeys([*word_doubts(findings), *sentences]))


def word_doubts(findings: Iterable[found.Finding]) -> list[str]:
    """Return the sentences of the doubts about the input alone."""
    doubts = (each for each in findings if isinstance(each, found.DoubtfulInput))
    return list(dict.fromkeys(_as_sentence(doubt.message) for doubt in doubts))


def check_first(findings: Iterable[found.Finding]) -> list[Section]:
    """Return the section that opens a report whose input is in doubt, or none."""
    if doubts := word_doubts(findings):
        text = "Check the following before you rely on any figure."
        return [Section("check", "Doubts about the input", [text, Bullets(doubts)])]
    return []


def word_omissions(omissions: Iterable[found.Omission]) -> tuple[str, ...]:
    """Say which parts are missing, and why."""
    return tuple(f"Left out: {_PARTS[each.part]}, because {each.reason}." for each in omissions)


def _sentence(finding: found.Finding, per: str) -> str:
    match finding:
        case found.DoubtfulInput(message):
            return _as_sentence(message)
        case found.Reservation(category, message):
            return f"{_MEANINGS.get(category, 'A figure needs care.')} In detail: {message}."
        case found.OneLossOnly():
            return (
                f"The advice is the best layer for one {unit_of(per)} taken alone. Over a year, "
                "losses offset one another, and a far higher retention is usually cheaper."
            )
        case found.FewYears(years):
            return (
                f"The claims span only {years:.2g} years, too few to show how much their number "
                "swings from year to year."
            )
        case found.UnevenYears(fewest, most):
            return (
                f"The claims per year range from {fewest:,.0f} to {most:,.0f}, which drives the "
                "capital. If the list does not cover all its years evenly, give the number that "
                "you expect with --claims-per-year."
            )
        case found.HeavyTail(shape, excess):
            return (
                f"The fitted tail is extremely heavy (shape {shape:.2f}): it puts the mean loss "
                f"{format_percent(round(abs(excess), 2))} {'above' if excess > 0 else 'below'} the "
                "sample's. If losses cannot exceed some amount, give it with --max-claim."
            )
        case found.ThresholdMatters(least, most):
            return (
                "The capital needed with no cover, and so the saving, depends on where the fitted "
                f"tail starts: it ranges from {money(least)} to {money(most)}. Have an actuary "
                "choose that point (--threshold)."
            )
        case found.AtExtreme("annual_cost", boundary):
            return f"The advised layer is at an extreme: {boundary}."
        case found.AtExtreme("value_at_risk", boundary):
            return f"The layer of least VaR is at an extreme: {boundary}."
        case found.NegativeCapital():
            return (
                "The capital needed under the advice is below 0: nearly every year leaves you less "
                "than the mean, and a rare one leaves you far more. Read it as none."
            )
        case found.RemoteCover():
            return _remote_cover(finding)
        case found.CertainRuin(cover):
            return (
                f"With {COVERS[cover].lower()}, premiums do not exceed expected claims and "
                "reinsurance costs, so ruin is certain in the long run."
            )
        case found.NoCorrelationLayer(share):
            return (
                f"No layer that cedes {format_percent(share)} of the cost leaves both parties a "
                "varying loss, so there is no layer of maximal correlation."
            )
        case found.ThinTail(beyond, size):
            return (
                f"The amount that counts as extreme for one {unit_of(per)} (its VaR) is exceeded "
                f"by {beyond or 'none'} of the {size:,} {per}s. With so few, it and the layer of "
                "least VaR are uncertain."
            )
        case found.WeakForecast(period):
            return (
                "None of the models of claims over time beats the naive forecast that each "
                f"{period} repeats the last, so give the forecast little weight."
            )
    raise NotImplementedError(f"{finding!r} has no sentence")


def _as_sentence(message: str) -> str:
    """The reader's doubts are sentences already, and the library's warnings are not."""
    return message if message.endswith(".") else f"{message[0].upper()}{message[1:]}."


def _remote_cover(finding: found.RemoteCover) -> str:
    text = (
        f"The advised cover reaches up to {money(finding.cap)}, but the largest loss seen is "
        f"{money(finding.largest)}. Its upper part rests on the fitted tail alone, and reinsurers "
        "usually charge more for such remote cover than one flat loading."
    )
    if finding.enough is not None:
        text += (
            f" A limit of {money(finding.enough)} comes within {AS_GOOD:.0%} of the same annual "
            "cost."
        )
    return text

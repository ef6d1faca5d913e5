"""A sentence for each finding of a study, and for each part left out."""

import re
from collections.abc import Iterable, Sequence

from cedant._display import format_percent
from cedant.advice import findings as found
from cedant.advice.evidence.annual import AS_GOOD
from cedant.report.content import Bullets, Part, Section
from cedant.report.figures import money, percent, roughly, term
from cedant.report.sections.names import COVERS, for_reader, joined, unit_of

_CHECK = "Check this before you rely on any figure"
_UNSEEN = (
    "Its upper part rests on the modelled tail alone; if no loss can be so large, give --max-claim."
)
# Where nothing is advised, these have no subject, or are the reason that is already given.
_OF_THE_ADVICE = (found.TooFewClaims, found.AtExtreme, found.RemoteCover, found.NegativeCapital)
_PARTS = {
    "year": "the annual cost, the capital and ruin",
    "ruin": "the chance of ruin",
    "fits": "the fitted models",
    "series": "claims over time",
    "burning": "the burning cost",
    "evidence": "the figures of a year",
    "market": "the line through the quotes",
    "rivals": "the treaties beside the advice",
    "sensitivities": "what other losses would do to the advice",
}


def word_findings(findings: Sequence[found.Finding], per: str) -> tuple[str, ...]:
    """Return each sentence once, doubts about the input first. ``per`` is what one loss is."""
    return tuple(dict.fromkeys([*word_doubts(findings), *_once(findings, per)]))


def word_doubts(findings: Iterable[found.Finding]) -> list[str]:
    """Return the sentences of the doubts about the input alone."""
    return _once(
        (each for each in findings if isinstance(found.bare(each), found.DoubtfulInput)), "loss"
    )


def word_caveats(findings: Sequence[found.Finding], per: str, *, advised: bool = True) -> list[str]:
    """Return the other sentences that bear on the decision, or on what stands in its place."""
    doubts = word_doubts(findings)
    bearing = [
        each
        for each in findings
        if each.bears_on_decision and (advised or not isinstance(found.bare(each), _OF_THE_ADVICE))
    ]
    return [sentence for sentence in _once(bearing, per) if sentence not in doubts]


def word_reach(findings: Iterable[found.Finding]) -> str | None:
    """Return the sentence on cover far above any loss seen, if there is such cover."""
    remote = [each for each in findings if isinstance(found.bare(each), found.RemoteCover)]
    return _once(remote, "loss")[0] if remote else None


def in_a_line(warning: str) -> str:
    """Return a warning's first sentence, and the flags that the others offer as its remedy."""
    first, _, others = warning.partition(". ")
    if not others:
        return warning
    flags = [flag for flag in dict.fromkeys(re.findall(r"--[a-z-]+", others)) if flag not in first]
    return f"{first} ({', '.join(flags)})." if flags else f"{first}."


def doubts_in_brief(findings: Iterable[found.Finding]) -> list[Part]:
    """Return the doubts about the input, for a terminal."""
    doubts = word_doubts(findings)
    return [f"{_CHECK}:", Bullets(doubts)] if doubts else []


def check_first(findings: Iterable[found.Finding]) -> list[Section]:
    """Return the section that opens a report whose input is in doubt, or none."""
    if doubts := word_doubts(findings):
        return [Section("check", _CHECK, [Bullets(doubts)], "decision")]
    return []


def warnings_section(warnings: Sequence[str], shown: Sequence[str]) -> Section:
    """Return the warnings that the first screen has not ``shown``."""
    others = [warning for warning in warnings if warning not in shown]
    if not others:
        text = "They all stand on the first page." if warnings else "There are none."
        return Section("warnings", "Warnings", [text], "background")
    return Section("warnings", f"Lesser warnings ({len(others)})", [Bullets(others)], "background")


def omitted_section(omissions: Iterable[found.Omission]) -> list[Section]:
    """Return what the report leaves out, or no section."""
    if omitted := word_omissions(omissions):
        return [Section("omitted", "What this report leaves out", [Bullets(omitted)], "background")]
    return []


def word_omissions(omissions: Iterable[found.Omission]) -> tuple[str, ...]:
    """Say which parts are missing, and why."""
    sentences = (f"Left out: {_PARTS[each.part]}, because {each.reason}." for each in omissions)
    return tuple(map(for_reader, sentences))


def _once(findings: Iterable[found.Finding], per: str) -> list[str]:
    """Return each sentence once, after the names of all the lines that it is true of."""
    lines: dict[str, list[str]] = {}
    for finding in (every := list(findings)):
        if (shared := _for_all_lines(finding, every)) is not None:
            lines.setdefault(shared, [])
        elif isinstance(finding, found.InLine):
            lines.setdefault(_sentence(finding.finding, per), []).append(finding.line)
        else:
            lines.setdefault(_sentence(finding, per), [])
    return [
        for_reader(f"{joined(dict.fromkeys(named))}: {sentence}" if named else sentence)
        for sentence, named in lines.items()
    ]


def _for_all_lines(finding: found.Finding, every: Sequence[found.Finding]) -> str | None:
    """Return one sentence for a finding that several lines have, each with its own amounts."""
    kind = type(found.bare(finding))
    alike = [x for x in every if isinstance(x, found.InLine) and isinstance(x.finding, kind)]
    if len(alike) < 2:
        return None
    names = joined(each.line for each in alike)
    if remote := [x.finding for x in alike if isinstance(x.finding, found.RemoteCover)]:
        multiples = sorted(each.cap / each.largest for each in remote)
        span = " to ".join(dict.fromkeys([roughly(multiples[0]), roughly(multiples[-1])]))
        return f"The cover on {names} reaches {span} times the largest loss so far. {_UNSEEN}"
    if kind is found.LargestLossAssumed:
        return (
            f"A largest loss is assumed for {names}. Their tails are so heavy that each is held to "
            "a very remote one, as listed in the assumptions; give your own with --max-claim."
        )
    return None


def _sentence(finding: found.Finding, per: str) -> str:
    match finding:
        case found.DoubtfulInput(message) | found.HistoryCaveat(message):
            return _as_sentence(message)
        case found.Reservation(_, message, part):
            return _as_sentence(message if part is None else f"in {_PARTS[part]}, {message}")
        case found.TooFewClaims(reason):
            return (
                "The claims are too few to show how large one can be, so the risk may be "
                f"understated: {reason}."
            )
        case found.LargestLossAssumed(amount, years, share):
            return (
                f"No loss is taken to exceed {money(amount)}, which is rarer than once in "
                f"{years:,} years. The tail is so heavy that larger ones would make "
                f"{percent(share)} of the mean; give your own largest loss with --max-claim."
            )
        case found.PooledLines(name, pooled):
            return (
                f"The lines {joined(pooled)} have too few claims to stand alone, and are modelled "
                f"together as {name}."
            )
        case found.IndependentLines():
            return (
                "The lines are taken to be independent. If they have bad years together, more "
                "capital is needed: give their --correlation."
            )
        case found.QuoteSetAside(label, reason):
            return f"The quote {label} is set aside, since {reason}."
        case found.MarketNotFitted(None):
            return (
                "The expiring premium is below the layers' expected cost, so no market is fitted "
                "to it. Either it was a bargain, or the model is too cautious."
            )
        case found.MarketNotFitted(reason):
            return f"No market could be fitted to your prices, so the assumed one serves: {reason}."
        case found.UnlimitedLayer(name):
            return f"The layer {name} has no limit to charge for, so it bears the loading alone."
        case found.AssumedCurve(curve):
            return (
                f"The exposure rate assumes Swiss Re's curve with c = {curve:g}. Give the one that "
                "suits your risks with --curve."
            )
        case found.OneLossOnly():
            return (
                f"The layers shown are for one {unit_of(per)} taken alone, and are no advice to "
                "buy. Over a year, losses offset one another, and a far higher retention is "
                "usually cheaper."
            )
        case found.FewYears(years):
            span = "one year" if f"{years:.2g}" == "1" else f"{years:.2g} years"
            return (
                f"The claims span only {span}, too little to show how much their number swings "
                "from year to year."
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
                f"{percent(abs(excess))} {'above' if excess > 0 else 'below'} the "
                "sample's. If losses cannot exceed some amount, give it with --max-claim."
            )
        case found.ThresholdMatters(least, most):
            return (
                "The capital needed with no cover, and so the saving, depends on where the fitted "
                f"tail starts: it ranges from {money(least)} to {money(most)}. Have an actuary "
                "choose that point (--threshold)."
            )
        case found.AtExtreme("annual_cost", boundary):
            return f"The advice is held by a limit: {boundary}."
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
                "reinsurance costs (--insurer-loading), so ruin is certain in the long run."
            )
        case found.RuinRises():
            return (
                "With the same capital, the advice makes ruin more likely in the long run: its "
                "margin takes part of each year's profit, and losses above its top stay with you."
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
    cap, multiple = term(finding.cap, spoken=True), roughly(finding.cap / finding.largest)
    text = (
        f"The cover reaches {cap}, or {multiple} times the largest loss so far, "
        f"{money(finding.largest)}. {_UNSEEN}"
    )
    if finding.enough is not None:
        text += (
            f" A limit of {money(finding.enough)} comes within {AS_GOOD:.0%} of the same annual "
            "cost."
        )
    return text

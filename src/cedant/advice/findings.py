"""What a study notices that a reader should beware of, as data. The report puts each in words."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from cedant._warn import gathering
from cedant.errors import CedantError, InputWarning

#: The parts of a study that not all claims can support.
OptionalPart = Literal["year", "ruin", "fits", "series", "burning", "sensitivities"]
#: Those, and the figures that only illustrate the advice.
Part = Literal[OptionalPart, "evidence", "market", "rivals"]


class Finding:
    """The base of all findings. Each kind has its sentence in ``report/sections/warnings.py``."""

    @property
    def bears_on_decision(self) -> bool:
        """Whether it could change what to buy, and is not merely about a study on the side."""
        return True


class _Aside(Finding):
    @property
    def bears_on_decision(self) -> bool:
        return False


@dataclass(frozen=True)
class InLine(Finding):
    """A finding about one of several lines."""

    line: str
    finding: Finding

    @property
    def bears_on_decision(self) -> bool:
        return self.finding.bears_on_decision


def in_line(finding: Finding, line: str, n_lines: int) -> Finding:
    """Return the finding with the name of its line, unless there is no other."""
    return InLine(line, finding) if n_lines > 1 else finding


def bare(finding: Finding) -> Finding:
    """Return the finding without the name of its line."""
    return finding.finding if isinstance(finding, InLine) else finding


@dataclass(frozen=True)
class DoubtfulInput(Finding):
    """The reader of the claims, or the check of an option, suspects what it was given."""

    message: str


@dataclass(frozen=True)
class Reservation(Finding):
    """The library warned while it worked."""

    category: type[Warning]
    message: str
    #: The part of the study in which it did, if that is one which the advice does not rest on.
    part: Part | None = None

    @property
    def bears_on_decision(self) -> bool:
        return self.part is None


@dataclass(frozen=True)
class HistoryCaveat(Finding):
    """What restating a listing had to assume, or found to be missing: a whole sentence."""

    message: str


@dataclass(frozen=True)
class TooFewClaims(Finding):
    """The claims are too few to tell a tail. With very few, the sample serves as it is.

    If that holds for every line, nothing is advised.
    """

    reason: str


@dataclass(frozen=True)
class LargestLossAssumed(Finding):
    """No largest loss was given, so losses are held to one that is rarer than once in ``years``.

    The tail is so heavy that what lies above that ``amount`` would be this ``share`` of the mean.
    """

    amount: float
    years: int
    share: float


@dataclass(frozen=True)
class PooledLines(Finding):
    """These ``lines`` have too few claims to stand alone, and are modelled as the one ``name``."""

    name: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class IndependentLines(Finding):
    """No correlation was given, so the lines are taken to be independent."""


@dataclass(frozen=True)
class QuoteSetAside(Finding):
    """The quote would pay on claims that the listing leaves out, so it cannot be judged."""

    label: str
    reason: str


@dataclass(frozen=True)
class MarketNotFitted(Finding):
    """The assumed market serves. With no ``reason``, the expiring price is below cost."""

    reason: str | None


@dataclass(frozen=True)
class UnlimitedLayer(Finding):
    """The layer has no limit to charge for, so it is priced by the loading alone."""

    name: str


@dataclass(frozen=True)
class AssumedCurve(Finding):
    """No exposure curve was given for a risk profile, so Swiss Re's with this parameter serves."""

    curve: float


@dataclass(frozen=True)
class OneLossOnly(Finding):
    """There is no model of a year, so the advice is for one loss taken alone."""


@dataclass(frozen=True)
class FewYears(Finding):
    """The claims span too few years to show how their number swings."""

    years: float


@dataclass(frozen=True)
class UnevenYears(Finding):
    """The claims per year swing so widely that they drive the capital."""

    fewest: float
    most: float


@dataclass(frozen=True)
class HeavyTail(Finding):
    """The tail is near having no mean. ``excess`` is the model's mean over the sample's, less 1."""

    shape: float
    excess: float


@dataclass(frozen=True)
class ThresholdMatters(Finding):
    """The capital with no cover has this range over the thresholds tried."""

    least: float
    most: float


@dataclass(frozen=True)
class AtExtreme(Finding):
    """The best layer by this criterion lies on the ``Optimum.boundary``."""

    criterion: Literal["annual_cost", "value_at_risk"]
    boundary: str

    @property
    def bears_on_decision(self) -> bool:
        return self.criterion == "annual_cost"


@dataclass(frozen=True)
class NegativeCapital(Finding):
    """Under the advice, the year's VaR is below its mean."""


@dataclass(frozen=True)
class RemoteCover(Finding):
    """The advised cap is far above the largest loss. ``enough`` is a lower limit, if one does."""

    cap: float
    largest: float
    enough: float | None


@dataclass(frozen=True)
class CertainRuin(_Aside):
    """The surplus under this cover makes no profit."""

    cover: Literal["none", "advice"]


@dataclass(frozen=True)
class RuinRises(_Aside):
    """From the same capital, ruin is likelier with the advice than with no cover.

    Its margin slows the surplus's growth, and losses above its cap stay with the insurer.
    """


@dataclass(frozen=True)
class NoCorrelationLayer(_Aside):
    """No layer that cedes this share leaves both parties a varying loss."""

    min_ceded_share: float


@dataclass(frozen=True)
class ThinTail(_Aside):
    """Only ``beyond`` of the sample's ``size`` losses exceed its VaR."""

    beyond: int
    size: int


@dataclass(frozen=True)
class WeakForecast(_Aside):
    """No model of the totals by ``period`` beats the naive forecast."""

    period: str


@dataclass(frozen=True)
class Omission:
    """A part that the claims cannot support, with the message of the error that stopped it."""

    part: OptionalPart
    reason: str


@dataclass
class Log:
    """Collects the library's warnings and the parts left out while a study runs."""

    findings: list[Finding] = field(default_factory=list)
    omissions: list[Omission] = field(default_factory=list)

    @contextlib.contextmanager
    def required(self, part: Part | None = None) -> Iterator[None]:
        """Keep the warnings of the work inside. A thread needs a ``with`` of its own."""
        with gathering() as gathered:
            try:
                yield
            finally:
                self.findings += (_as_finding(warning, part) for warning in gathered)

    @contextlib.contextmanager
    def optional(
        self, part: OptionalPart, *refusals: type[CedantError], asked_for: bool = False
    ) -> Iterator[None]:
        """Do as ``required``, but record a refusal, unless the user has asked for this part."""
        try:
            with self.required(None if part == "year" else part):
                yield
        except refusals as error:
            if asked_for:
                raise
            self.omissions.append(Omission(part, str(error)))


def _as_finding(warning: Warning, part: Part | None) -> Finding:
    if isinstance(warning, InputWarning):
        return DoubtfulInput(str(warning))
    return Reservation(type(warning), str(warning), part)

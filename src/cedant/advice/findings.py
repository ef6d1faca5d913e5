"""What a study notices that a reader should beware of, as data. The report puts each in words."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from cedant._warn import gathering
from cedant.errors import CedantError, InputWarning

#: The parts of a study that not all claims can support.
OptionalPart = Literal["year", "ruin", "fits", "series"]


class Finding:
    """The base of all findings. Each kind has its sentence in ``report/sections/warnings.py``."""


@dataclass(frozen=True)
class DoubtfulInput(Finding):
    """The reader of the claims, or the check of an option, suspects what it was given."""

    message: str


@dataclass(frozen=True)
class Reservation(Finding):
    """The library warned while it worked."""

    category: type[Warning]
    message: str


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
class CertainRuin(Finding):
    """The surplus under this cover makes no profit."""

    cover: Literal["none", "advice"]


@dataclass(frozen=True)
class NoCorrelationLayer(Finding):
    """No layer that cedes this share leaves both parties a varying loss."""

    min_ceded_share: float


@dataclass(frozen=True)
class ThinTail(Finding):
    """Only ``beyond`` of the sample's ``size`` losses exceed its VaR."""

    beyond: int
    size: int


@dataclass(frozen=True)
class WeakForecast(Finding):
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
    def required(self) -> Iterator[None]:
        """Keep the warnings of the work inside. A thread needs a ``with`` of its own."""
        with gathering() as gathered:
            try:
                yield
            finally:
                self.findings += map(_as_finding, gathered)

    @contextlib.contextmanager
    def optional(
        self, part: OptionalPart, *refusals: type[CedantError], asked_for: bool = False
    ) -> Iterator[None]:
        """Do as ``required``, but record a refusal, unless the user has asked for this part."""
        try:
            with self.required():
                yield
        except refusals as error:
            if asked_for:
                raise
            self.omissions.append(Omission(part, str(error)))


def _as_finding(warning: Warning) -> Finding:
    if isinstance(warning, InputWarning):
        return DoubtfulInput(str(warning))
    return Reservation(type(warning), str(warning))

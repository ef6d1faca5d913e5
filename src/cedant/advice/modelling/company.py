"""All lines together: one law for the year, and which treaties its claims can speak for."""

import contextlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cedant._wording import listed, option, quoted
from cedant._workers import Workers
from cedant.advice.findings import (
    DoubtfulInput,
    Finding,
    IndependentLines,
    InLine,
    PooledLines,
    TooFewClaims,
    in_line,
)
from cedant.advice.lines import Line
from cedant.advice.modelling.listings import LineStudy, as_given, histories, modelled
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.errors import CedantError, InputError
from cedant.experience.history.result import AsIf
from cedant.experience.model import AnnualModel
from cedant.losses.base import Loss
from cedant.losses.years.portfolio import Portfolio
from cedant.losses.years.sources import lines_of
from cedant.losses.years.table import YearTable
from cedant.treaties.inner import singles_of, with_lines
from cedant.treaties.terms import Single, Treaty

# A simulated figure rests on this many years beyond its level, which makes 100,000 at 99.5%, and
# leaves a capital's standard error at 1 to 3%.
_YEARS_BEYOND = 500
_FEWEST_YEARS, _MOST_YEARS = 100_000, 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Company:
    """The lines, and the total of their year."""

    lines: tuple[LineStudy, ...]
    loss: Loss
    findings: tuple[Finding, ...]

    @property
    def model(self) -> AnnualModel | None:
        """The model of the year, if that is the model of one listing."""
        model = self.lines[0].model
        return model if model is not None and model.total is self.loss else None

    @property
    def least_retentions(self) -> float | dict[Hashable, float] | None:
        """The least retention to advise; by line, if the loss has lines."""
        if not isinstance(self.loss, Portfolio):
            return self.lines[0].complete_above
        return {line.name: line.complete_above for line in self.lines if line.complete_above}

    @property
    def has_a_tail(self) -> bool:
        """Whether any line has enough claims for one. Without, no cover ever looks needed."""
        return not all(
            any(isinstance(finding, TooFewClaims) for finding in line.findings)
            for line in self.lines
        )

    def require_complete(self, treaty: Treaty) -> None:
        """Refuse a treaty that would pay on claims which a listing leaves out."""
        for line in self.lines:
            for single in singles_of(treaty):
                if line.history is not None and covers(single, line):
                    with _naming(line.name, len(self.lines) > 1):
                        line.history.require_complete(
                            with_lines(single, None),
                            small_claims=line.options.small_claims is not None,
                        )


def covers(single: Single, line: LineStudy) -> bool:
    """Whether the treaty pays on the line's claims."""
    return single.lines is None or line.name in single.lines


def years_to_simulate(options: Options) -> int:
    """Return enough years for the rarest level that is asked about."""
    level = max([options.level, *(options.appetite or {})])
    return round(np.clip(_YEARS_BEYOND / (1 - level), _FEWEST_YEARS, _MOST_YEARS))


def input_findings(lines: Sequence[Line]) -> list[Finding]:
    """Return the doubts that reading the lines raised."""
    findings: list[Finding] = []
    n_files = len({id(line.data) for line in lines})
    for line in lines:
        for doubt in map(DoubtfulInput, line.data.warnings):
            findings.append(in_line(doubt, line.name, n_files))
        if line.pooled:
            findings.append(PooledLines(line.name, line.pooled))
    return findings


def model_company(
    lines: Sequence[Line], treaties: Sequence[Treaty], options: Options, workers: Workers
) -> Company:
    """Model each line, and join them. ``treaties`` are those that will be applied."""
    studies, several = _model_lines(lines, options), len(lines) > 1
    findings: list[Finding] = []
    for line in studies:
        for finding in line.findings:
            is_general = all(finding in other.findings for other in studies)
            findings.append(finding if is_general else InLine(line.name, finding))
    if several and not options.correlation and options.tail_df is None:
        findings.append(IndependentLines())
    if not several and (options.correlation or options.tail_df):
        keyword = "correlation" if options.correlation else "tail_df"
        raise InputError(
            f"{option(keyword)} joins lines that are modelled apart, and here there is one; add "
            f"another, or {option('by_line')}"
        )
    losses = {line.name: line.loss for line in studies if line.loss is not None}
    named = {
        name for each in treaties for single in singles_of(each) for name in single.lines or ()
    }
    name, loss = next(iter(losses.items()))
    # Only a portfolio knows a lone line by its name.
    if several or (name in named and name not in lines_of(loss)):
        loss = _join(losses, correlations(options, list(losses)), options, workers)
    return Company(lines=tuple(studies), loss=loss, findings=tuple(findings))


def _join(
    losses: Mapping[str, Loss], correlation: Any, options: Options, workers: Workers
) -> Portfolio:
    """Return the lines as a portfolio, in which the longest table's years repeat evenly."""
    tables = [loss.n_years for loss in losses.values() if isinstance(loss, YearTable)]
    longest = max(tables, default=1)
    n_years = longest * -(-years_to_simulate(options) // longest)
    return Portfolio(
        losses,
        correlation,
        tail_df=options.tail_df,
        n_years=n_years,
        rng=options.seed,
        workers=workers,
    )


def correlations(options: Options, names: list[str]) -> Any:
    """Return the correlation of all pairs, or the matrix for those that are named."""
    if not isinstance(options.correlation, Mapping):
        return options.correlation
    matrix = np.eye(len(names))
    for pair, correlation in options.correlation.items():
        if not isinstance(pair, tuple) or len(set(pair)) != 2:
            raise InputError(f"a correlation is between two lines, unlike {pair!r}; name both")
        for name in pair:
            if name not in names:
                raise InputError(
                    f"a correlation names the line {quoted(str(name))}, which the study lacks; "
                    f"choose from {listed(map(quoted, names))}"
                )
        one, other = map(names.index, pair)
        if matrix[one, other] not in (0, correlation):
            raise InputError(
                f"{quoted(pair[0])} and {quoted(pair[1])} have two correlations; keep one"
            )
        matrix[one, other] = matrix[other, one] = correlation
    return matrix


def _model_lines(lines: Sequence[Line], options: Options) -> list[LineStudy]:
    listings: dict[object, list[Line]] = {}
    for line in lines:
        if isinstance(line.data, Claims):
            key = line.name if line.select is None else id(line.data)
            listings.setdefault(key, []).append(line)
    restated: dict[str, AsIf] = {}
    studies = []
    for together in listings.values():
        with _naming(together[0].name, len(lines) > 1 and together[0].select is None):
            restated |= histories(together, options)
    for line in lines:
        with _naming(line.name, len(lines) > 1):
            study = as_given(line)
            if study.loss is None:
                study = modelled(study, restated.get(line.name), options)
        studies.append(study)
    return studies


@contextlib.contextmanager
def _naming(line: str, needed: bool) -> Iterator[None]:
    """Say which line an error is about."""
    try:
        yield
    except CedantError as error:
        if not needed:
            raise
        raise type(error)(f"in the line {quoted(line)}, {error}") from None

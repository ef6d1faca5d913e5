"""The main job: from claims or catastrophe tables to the programme to buy, and the evidence."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, TypeAlias

from cedant._wording import counted, option
from cedant._workers import Workers
from cedant.advice import findings as found
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.grids import Alternatives
from cedant.advice.decision.prices import study_prices, unlimited_layers
from cedant.advice.decision.programme import choose_programme
from cedant.advice.decision.result import Decision
from cedant.advice.decision.sensitivity import Sensitivity, study_sensitivities
from cedant.advice.decision.single_layer import choose_layer
from cedant.advice.decision.what_if import study_what_if
from cedant.advice.evidence.annual import AnnualStudy, study_around, study_year
from cedant.advice.evidence.fits import FitStudy, study_fits
from cedant.advice.evidence.ruin import RuinStudy, study_ruin
from cedant.advice.evidence.series import SeriesStudy, study_series
from cedant.advice.evidence.single import SingleStudy, single_alternatives, study_single
from cedant.advice.lines import Catastrophes, Line, Subject, lines_from
from cedant.advice.modelling.company import Company, input_findings, model_company
from cedant.advice.modelling.listings import LineStudy, as_given, whole_listing
from cedant.advice.options import HISTORY, Options
from cedant.advice.second_core import begin
from cedant.claims.listing import Claims
from cedant.errors import AccuracyError, FitError, InputError
from cedant.losses.years.table import YearTable
from cedant.optimization.optimum import Optimum
from cedant.pricing.criterion import years_beyond
from cedant.treaties.terms import Treaty

#: Told each step as it begins, with the number of steps that are done and of all.
Progress: TypeAlias = Callable[[Literal["model", "advice", "evidence"], int, int], None]
_STEPS = 4


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Study:
    """Every number behind a report. A part that is None does not apply, or is in ``omissions``."""

    #: The listing as studied, after any indexing; None for a table, or for several files.
    claims: Claims | None
    options: Options
    lines: tuple[LineStudy, ...]
    #: None without a number of claims a year, or with too few claims to advise on.
    decision: Decision | None
    year: AnnualStudy | None
    ruin: RuinStudy | None
    single: SingleStudy | None
    #: The fits of each line that is a listing.
    line_fits: dict[str, FitStudy]
    series: SeriesStudy | None
    #: The layers around the recommended one.
    alternatives: Alternatives | None
    findings: tuple[found.Finding, ...]
    omissions: tuple[found.Omission, ...]

    @property
    def fits(self) -> FitStudy | None:
        """The fits of a study with one line."""
        return self.line_fits.get(self.lines[0].name) if len(self.lines) == 1 else None

    @property
    def recommended(self) -> Optimum:
        """The advice as one layer; without a model of a year, the layer of least VaR."""
        if self.year is not None:
            return self.year.best
        assert self.single is not None
        return self.single.least_var

    def __repr__(self) -> str:
        subject = self.claims or [line.name for line in self.lines]
        return f"Study({subject!r}, {self.recommended!r})"


@dataclass
class _Aside:
    """The studies that need no advice."""

    fits: dict[str, FitStudy] = field(default_factory=dict)
    series: SeriesStudy | None = None
    log: found.Log = field(default_factory=found.Log)


def run_study(
    subject: Subject,
    options: Options,
    workers: Workers = None,
    progress: Progress | None = None,
    helper: Executor | None = None,
) -> Study:
    """Work out every part that the claims or tables can support.

    Simulations go to the ``workers``, and some other parts to a ``helper`` such as ``second_core``.
    The results are the same without either.
    """
    tell, log = progress or (lambda *_: None), found.Log()
    tell("model", 0, _STEPS)
    given = treaties_in(options)
    lines = lines_from(subject, options, given)
    _require_enough_years(lines, options.level)
    claims = whole_listing(lines)
    company = single = decision = year = ruin = None
    if claims is not None:
        with log.required():
            single = study_single(claims, lines[0].options, options)
    with log.optional("year", InputError, asked_for=not single or _needs_a_year(lines, options)):
        company = model_company(lines, given, options, workers)
    studies = company.lines if company else tuple(map(as_given, lines))

    wait_for_aside = begin(partial(_study_aside, claims, studies, options), helper)
    if company is not None:
        tell("advice", 1, _STEPS)
        with log.required():
            choice = _choose(company, single, options, workers, log)
        tell("advice", 2, _STEPS)
        around = partial(study_around, company, choice, options, workers)
        # A table would take longer to hand over than to work on.
        wait_for_around = begin(around, helper if company.model else None)
        if company.has_a_tail:
            decision = _decide(company, choice, options, workers, log)
        tell("evidence", 3, _STEPS)
        with log.required("evidence"):
            year = study_year(company, choice, wait_for_around, options, workers, log)
        with log.optional("ruin", AccuracyError):
            ruin = study_ruin(year, choice, options, workers)
    aside = wait_for_aside()

    findings = input_findings(lines)
    if company is None:
        findings.append(found.OneLossOnly())
    else:
        findings += [*company.findings, *choice.prices.findings]
        if options.current is not None and choice.prices.expiring is None:
            findings += unlimited_layers(options.current, choice.prices.market)
    findings += [*log.findings, *aside.log.findings]
    for part in (year, ruin, single, aside.series):
        if part is not None:
            findings += part.findings
    alternatives = year.alternatives if year else None
    if year is None and single is not None:
        alternatives = single_alternatives(single, options)
    tell("evidence", _STEPS, _STEPS)
    return Study(
        claims=claims,
        options=options,
        lines=studies,
        decision=decision,
        year=year,
        ruin=ruin,
        single=single,
        line_fits=aside.fits,
        series=aside.series,
        alternatives=alternatives,
        findings=tuple(dict.fromkeys(findings)),
        omissions=tuple(dict.fromkeys([*log.omissions, *aside.log.omissions])),
    )


def treaties_in(options: Options) -> list[Treaty]:
    """Return the treaties that are quoted or in force."""
    treaties = [quote.treaty for quote in options.quotes]
    return treaties if options.current is None else [*treaties, options.current]


def _require_enough_years(lines: Sequence[Line], level: float) -> None:
    """A table with no year beyond the level knows no worse one, so cover never looks needed."""
    for line in lines:
        table = line.data.table if isinstance(line.data, Catastrophes) else None
        if isinstance(table, YearTable) and not years_beyond(level, table.n_years):
            raise InputError(
                f"{line.data.source} has {counted(table.n_years, 'year')}, too few to show a "
                f"1-in-{1 / (1 - level):,.4g} year; give all its years with {option('n_years')}, "
                f"lower {option('level')}, or if these are actual claims read them as a listing"
            )


def _needs_a_year(lines: Sequence[Line], options: Options) -> bool:
    """Whether anything was given that means nothing without the annual figures."""
    of_a_line = ["claims_per_year", "max_claim", "small_claims", "start", "valued", "factors"]
    if len(lines) > 1 or not lines[0].options.given().keys().isdisjoint([*of_a_line, *HISTORY]):
        return True
    amounts = options.current, options.capital, options.budget, options.year, options.tail_df
    others = options.quotes, options.appetite, options.correlation
    return any(value is not None for value in amounts) or any(others)


def _choose(
    company: Company, single: SingleStudy | None, options: Options, workers: Workers, log: found.Log
) -> Choice:
    if options.current is not None:
        company.require_complete(options.current)
    # A choice among quotes rests on their own prices, and not on the line drawn through them.
    with log.required("market" if options.quotes else None):
        prices = study_prices(company, options, workers)
    rivals = {}
    if single is not None and company.model is not None:
        least = company.model.complete_above or 0
        layers = {name: outcome.optimum.treaty for name, outcome in single.layers.items()}
        rivals = {name: x for name, x in layers.items() if x.retention >= least or not x.limit}
    one_layer = options.single_layer or (company.model is not None and not company.has_a_tail)
    if one_layer:
        return choose_layer(company, prices, rivals, options, workers)
    return choose_programme(company, prices, rivals, options, workers, log)


def _decide(
    company: Company, choice: Choice, options: Options, workers: Workers, log: found.Log
) -> Decision:
    what_if = study_what_if(choice, options)
    sensitivities: tuple[Sensitivity, ...] = ()
    with log.optional("sensitivities", AccuracyError, InputError):
        sensitivities = study_sensitivities(company, choice, what_if, options, workers)
    return Decision(**vars(choice), what_if=what_if, sensitivities=sensitivities)


def _study_aside(claims: Claims | None, lines: Sequence[LineStudy], options: Options) -> _Aside:
    aside = _Aside()
    for line in lines:
        if isinstance(line.data, Claims):
            with aside.log.optional("fits", FitError, asked_for=line.options.threshold is not None):
                aside.fits[line.name] = study_fits(line, options.seed)
    if claims is not None:
        with aside.log.optional("series", InputError, AccuracyError):
            aside.series = study_series(claims, options)
    return aside

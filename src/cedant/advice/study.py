"""The main job: from claims to the layer to buy, and the evidence for it."""

from dataclasses import dataclass

from cedant._workers import Workers
from cedant.advice.annual import AnnualStudy, study_year
from cedant.advice.findings import Finding, Log, Omission, OneLossOnly
from cedant.advice.fits import FitStudy, study_fits
from cedant.advice.grids import Alternatives
from cedant.advice.model import fit_model, input_findings, model_findings, prepare_claims
from cedant.advice.options import Options
from cedant.advice.ruin import RuinStudy, study_ruin
from cedant.advice.series import SeriesStudy, study_series
from cedant.advice.single import SingleStudy, single_alternatives, study_single
from cedant.claims.listing import Claims
from cedant.errors import AccuracyError, FitError, InputError
from cedant.optimization.optimum import Optimum


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Study:
    """Every number behind a report. A part is None where ``omissions`` says why."""

    #: The claims as studied, after any indexing.
    claims: Claims
    options: Options
    single: SingleStudy
    year: AnnualStudy | None
    ruin: RuinStudy | None
    fits: FitStudy | None
    series: SeriesStudy | None
    #: The layers around the recommended one.
    alternatives: Alternatives
    findings: tuple[Finding, ...]
    omissions: tuple[Omission, ...]

    @property
    def recommended(self) -> Optimum:
        """The layer of least annual cost; without a model of a year, that of least VaR."""
        return self.year.best if self.year else self.single.least_var

    def __repr__(self) -> str:
        return f"Study({self.claims!r}, {self.recommended!r})"


def run_study(claims: Claims, options: Options, workers: Workers = None) -> Study:
    """Work out every part that the claims can support."""
    claims, log = prepare_claims(claims, options), Log()
    model = year = ruin = fits = series = None
    with log.required():
        single = study_single(claims, options)
    with log.optional("year", InputError, asked_for=_needs_a_year(options)):
        model = fit_model(claims, options)
    if model:
        rivals = {name: layer.optimum.treaty for name, layer in single.layers.items()}
        with log.required():
            year = study_year(model, rivals, options, workers)
        with log.optional("ruin", AccuracyError):
            ruin = study_ruin(year, options, workers)
    with log.optional("fits", FitError, asked_for=options.threshold is not None):
        fits = study_fits(claims, single.per, model, options)
    with log.optional("series", InputError, AccuracyError):
        series = study_series(claims, options)

    findings = input_findings(claims)
    if model:
        findings += [*log.findings, *model_findings(model)]
    else:
        findings += [OneLossOnly(), *log.findings]
    for part in (year, ruin, single, series):
        if part:
            findings += part.findings
    return Study(
        claims=claims,
        options=options,
        single=single,
        year=year,
        ruin=ruin,
        fits=fits,
        series=series,
        alternatives=year.alternatives if year else single_alternatives(single, options),
        findings=tuple(dict.fromkeys(findings)),
        omissions=tuple(log.omissions),
    )


def _needs_a_year(options: Options) -> bool:
    """Whether an option was given that means nothing without the annual figures."""
    given = options.claims_per_year, options.current, options.capital, options.max_claim
    return any(value is not None for value in given)

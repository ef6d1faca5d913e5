"""The report of ``cedant report``: which sections it has, and in what order."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from cedant._display import summary_of
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.advice.options import Options
from cedant.advice.study import Study, run_study
from cedant.claims.listing import Claims
from cedant.experience.model import AnnualModel, Basis
from cedant.losses.combined.empirical import Empirical
from cedant.optimization.optimum import Optimum
from cedant.report.content import Bullets, Document, Section
from cedant.report.formats.saving import Source
from cedant.report.output import Report
from cedant.report.sections.annual import choice_section, comparison, years_section
from cedant.report.sections.assumptions import assumptions_section
from cedant.report.sections.data import data_section, describe, record, record_section
from cedant.report.sections.decision import advice_section, explore_section
from cedant.report.sections.fits import fit_section
from cedant.report.sections.names import unit_of
from cedant.report.sections.ruin import ruin_section
from cedant.report.sections.series import series_section
from cedant.report.sections.single import single_section, single_summary
from cedant.report.sections.warnings import check_first, word_doubts, word_findings, word_omissions


@dataclass(frozen=True, repr=False)
class Analysis(Report):
    """The findings on one list of claims. Printing it gives the command's summary."""

    #: Every number behind the report.
    study: Study

    @property
    def claims(self) -> Claims:
        """The claims, after any indexing."""
        return self.study.claims

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything to beware of, in plain sentences."""
        return word_findings(self.study.findings, self.per)

    @property
    def omitted(self) -> tuple[str, ...]:
        """Which sections the claims cannot support, and why."""
        return word_omissions(self.study.omissions)

    @property
    def per(self) -> Basis:
        """What one loss is: ``"claim"``, or a period such as ``"day"``."""
        return self.study.single.per

    @property
    def loss(self) -> Empirical:
        """The sample of such losses."""
        return self.study.single.loss

    @property
    def model(self) -> AnnualModel | None:
        """The model of a year, or None if the number of claims a year is not known."""
        return self.study.year.model if self.study.year else None

    @property
    def recommended(self) -> Optimum:
        """The layer of least annual cost; without a model of a year, that of least VaR."""
        return self.study.recommended

    @property
    def least_var(self) -> Optimum:
        """The layer of least VaR with its premium, for one loss taken alone."""
        return self.study.single.least_var

    @property
    def most_correlated(self) -> Optimum | None:
        """The layer of maximal correlation, or None if the claims do not allow one."""
        return self.study.single.most_correlated

    def __repr__(self) -> str:
        return f"Analysis({self.claims!r}, on each {unit_of(self.per)}: {self.recommended!r})"

    def _summary(self) -> dict[str, object]:
        return {
            "claims": self.claims,
            "the layer is on each": unit_of(self.per),
            **summary_of(self.recommended),
            "warnings": " ".join(self.warnings) or "none",
        }

    def _sources(self) -> list[Source]:
        return [Source(self.study.claims.path, self.study.claims.digest)]

    def _headline(self) -> list[Section]:
        study = self.study
        layers = single_summary(study.single, study.options)
        if study.year:
            layers = [*comparison(study.year), *layers]
        doubts = word_doubts(study.findings)
        others = [warning for warning in self.warnings if warning not in doubts]
        return [
            *check_first(study.findings),
            Section("data", "", [" ".join(describe(self.claims, self.per))]),
            advice_section(study),
            Section("layers", "", layers),
            Section("warnings", "", [Bullets([*others, *self.omitted])]),
        ]

    def _document(self) -> Document:
        study, facts = self.study, record(self.claims, self.study.options)
        warnings = Bullets(self.warnings) if self.warnings else "There are none."
        sections = [
            *check_first(study.findings),
            advice_section(study),
            *_evidence(study),
            data_section(self.claims, self.per),
            assumptions_section(study),
            Section("warnings", "Warnings", [warnings]),
        ]
        if self.omitted:
            sections.append(
                Section("omitted", "What this report leaves out", [Bullets(self.omitted)])
            )
        sections.append(record_section(facts))
        return Document("Reinsurance report", sections, facts, self._results())

    def _results(self) -> dict[str, Any]:
        best, year = self.recommended, self.study.year
        advice = {
            "criterion": "annual_cost" if year else "value_at_risk",
            "applies_to": self.per,
            "retention": best.treaty.retention,
            "limit": best.treaty.limit,
            "cap": best.treaty.cap,
            "buy_nothing": best.buy_nothing,
            "premium": best.premium,
            "margin": year.best.margin if year else None,
            "capital": year.best.capital if year else None,
            "objective": best.objective,
        }
        return {"advice": advice, "warnings": self.warnings, "omitted": self.omitted}


def _evidence(study: Study) -> list[Section]:
    options, sections = study.options, [explore_section(study)]
    if study.year:
        sections.insert(0, choice_section(study.year, options))
        sections.append(years_section(study.year, options))
    if study.ruin:
        sections.append(ruin_section(study.ruin, options))
    if study.fits:
        sections.append(fit_section(study.fits))
    sections.append(single_section(study.single, options))
    if study.series:
        sections.append(series_section(study.series, options))
    return sections


def analyze(claims: Claims | ArrayLike, *, workers: Workers = None, **options: Any) -> Analysis:
    """Find the reinsurance to buy for ``claims``, from ``read_claims`` or as plain amounts.

    Where the claims per year are known, the advice is the layer of least annual cost on a fitted
    tail. Otherwise it is the layer of least VaR for one claim.

    Other Parameters
    ----------------
    level : float, default 0.995
        The confidence level of VaR, TVaR and capital.
    loading : float, default 0.2
        The reinsurer's margin over its expected cost.
    cost_of_capital : float, default 0.06
        What a unit of capital costs a year.
    min_ceded_share : float, default 0.1
        The least share of the cost that the correlation layer cedes.
    per, claims_per_year, threshold, max_claim
        As in ``annual_model``.
    index_rate : float, optional
        The yearly rate at which past claims are grown to the last date.
    truncated_at : float, optional
        The reporting threshold, for the comparison of families.
    capital : float, optional
        The capital in the study of ruin; by default what is needed with no cover.
    insurer_loading : float, default 0.1
        The insurer's own margin in that study.
    current : Treaty, optional
        The treaty in force, to compare with the advice.
    resamples : int, default 100
        The size of the bootstrap, or 0 for none.
    seed : int, default 0
        The seed of everything random.
    shocks : "normal" or "empirical", optional
        The law of a period's surprise in the forecast; by default that which backtests better.
    """
    settings = Options(**options)
    return Analysis(run_study(_as_claims(claims), settings, workers))


def _as_claims(claims: Any) -> Claims:
    """Return ``claims``, or those of a table or of plain amounts."""
    if hasattr(claims, "columns"):
        from cedant.files.claims.reading import read_claims

        with gathering():  # the claims carry their warnings to the top of the report
            return read_claims(claims)
    return claims if isinstance(claims, Claims) else Claims(claims, source="the amounts given")

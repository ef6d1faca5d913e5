"""The report of ``cedant report``: which sections it has, and in what order."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cedant._display import summary_of
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.advice.decision.layers import PricedLayer
from cedant.advice.lines import Subject
from cedant.advice.options import Options
from cedant.advice.study import Study, run_study
from cedant.claims.listing import Claims
from cedant.experience.model import AnnualModel
from cedant.losses.base import Loss
from cedant.losses.totals.events import EventTable
from cedant.losses.years.table import YearTable
from cedant.optimization.optimum import Optimum
from cedant.report.content import Bullets, Document, Part, Section
from cedant.report.output import Report
from cedant.report.sections import warnings as wording
from cedant.report.sections.background.record import inputs_of, record, record_section, subject_of
from cedant.report.sections.background.single import single_lines
from cedant.report.sections.decision.advice import first_screen, in_brief
from cedant.report.sections.decision.no_advice import unadvised_table, why_none
from cedant.report.sections.evidence.assumptions import scope
from cedant.report.sections.evidence.data import data_section, summary
from cedant.report.sections.names import basis_of, for_year, layer_name, unit_of
from cedant.report.sections.order import background, evidence
from cedant.studies.request import Input
from cedant.treaties.inner import reinstatement_rates
from cedant.treaties.terms import Treaty


@dataclass(frozen=True, repr=False)
class Analysis(Report):
    """The advice on some claims or tables, and the evidence. It prints as the command does."""

    #: Every number behind the report.
    study: Study
    #: The files that were read beside the claims and tables.
    files: Sequence[Input] = ()
    #: The text of a study file that would make the report again.
    recipe: str | None = None

    @property
    def claims(self) -> Claims | None:
        """The claims, after any indexing; None for a catastrophe table, or several files."""
        return self.study.claims

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything to beware of, in plain sentences."""
        return wording.word_findings(self.study.findings, self.per)

    @property
    def omitted(self) -> tuple[str, ...]:
        """Which sections the claims cannot support, and why."""
        return wording.word_omissions(self.study.omissions)

    @property
    def per(self) -> str:
        """What one loss is: ``"claim"``, a period such as ``"day"``, ``"event"`` or ``"loss"``."""
        return self.study.single.per if self.study.single else basis_of(self.study.lines)

    @property
    def loss(self) -> Loss | None:
        """The sample of such losses, where there are ``claims``."""
        return self.study.single.loss if self.study.single else None

    @property
    def model(self) -> AnnualModel | None:
        """The model of one listing's year, or None if the number of claims a year is not known."""
        return self.study.year.model if self.study.year else None

    @property
    def program(self) -> Treaty | None:
        """The programme to buy, with a limit of 0 for nothing; None if none can be advised."""
        return self.study.decision.treaties["advice"] if self.study.decision else None

    @property
    def layers(self) -> tuple[PricedLayer, ...]:
        """Its layers, each with its terms, ``premium`` and ``break_even``."""
        return self.study.decision.layers if self.study.decision else ()

    @property
    def recommended(self) -> Optimum:
        """The programme's figures on one layer that spans it; without a year, the least VaR."""
        return self.study.recommended

    @property
    def least_var(self) -> Optimum | None:
        """The layer of least VaR with its premium, for one of the ``claims`` taken alone."""
        return self.study.single.least_var if self.study.single else None

    @property
    def most_correlated(self) -> Optimum | None:
        """The layer of maximal correlation, or None if the claims do not allow one."""
        return self.study.single.most_correlated if self.study.single else None

    def __repr__(self) -> str:
        subject = subject_of(self._inputs()) if self.claims is None else self.claims
        return f"Analysis({subject!r}, on each {unit_of(self.per)}: {self.recommended!r})"

    def _summary(self) -> dict[str, object]:
        study = self.study
        if study.decision is None:
            advice: dict[str, object] = {"advice": " ".join(why_none(study))}
        else:
            layers = " + ".join(layer_name(layer.treaty) for layer in self.layers) or "none"
            advice = {"layers": layers, **summary_of(self.recommended)}
        return {
            "claims": subject_of(self._inputs()) if self.claims is None else self.claims,
            "the layer is on each": unit_of(self.per),
            **advice,
            "warnings": " ".join(self.warnings) or "none",
        }

    def _inputs(self) -> list[Input]:
        return inputs_of(self.study.lines, self.files)

    def _caveats(self) -> list[str]:
        """Return the warnings that stand with the decision."""
        advised = self.study.decision is not None
        return wording.word_caveats(self.study.findings, self.per, advised=advised)

    def _headline(self) -> list[Sequence[Part]]:
        study, caveats = self.study, self._caveats()
        read: list[Part] = [summary(study.claims, study.lines, self.per)]
        doubts = wording.doubts_in_brief(study.findings)
        classical = single_lines(study.single) if study.single else []
        if study.decision is None:
            return [[" ".join(why_none(study))], doubts, [*read, *classical, Bullets(caveats)]]
        return [doubts, *in_brief(study, study.decision, caveats), [*read, *classical]]

    def _document(self) -> Document:
        study, inputs, caveats = self.study, self._inputs(), self._caveats()
        facts = record(study.claims, study.lines, study.options, inputs, self.recipe)
        doubts = wording.check_first(study.findings)
        if study.decision is None:
            classical = single_lines(study.single) if study.single else []
            parts: list[Part] = [
                *why_none(study),
                Bullets([*classical, *caveats]),
                unadvised_table(study),
            ]
            front = [Section("advice", "Advice", parts, "decision"), *doubts]
        else:
            advice = first_screen(study, study.decision, [*caveats, scope(study.lines)])
            front = [*doubts, Section("advice", "Advice", advice, "decision")]
        shown = [*wording.word_doubts(study.findings), *caveats]
        sections = [
            *front,
            data_section(study.claims, study.lines, self.per, self.files),
            *evidence(study),
            *background(study),
            wording.warnings_section(self.warnings, shown),
            *wording.omitted_section(study.omissions),
            record_section(facts),
        ]
        title = f"Reinsurance report{for_year(study.lines)}"
        return Document(title, sections, subject_of(inputs), facts, self._results())

    def _results(self) -> dict[str, Any]:
        best, year, decision = self.recommended, self.study.year, self.study.decision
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
            "basis": decision.basis if decision else None,
            "layers": [_layer_fields(layer) for layer in self.layers],
        }
        return {"advice": advice, "warnings": self.warnings, "omitted": self.omitted}


def _layer_fields(layer: PricedLayer) -> dict[str, Any]:
    count = layer.reinstatements
    return {
        "name": layer.name,
        "kind": type(layer.treaty).__name__,
        "lines": None if layer.lines is None else [str(line) for line in layer.lines],
        "retention": layer.retention,
        "limit": layer.limit,
        "share": layer.share,
        "reinstatements": count,
        "reinstatement_rates": reinstatement_rates(layer.treaty),
        "premium": layer.premium,
        "rate_on_line": layer.rate_on_line,
        "expected_recovery": layer.expected_recovery,
        "break_even": layer.break_even,
    }


def analyze(claims: Any, *, workers: Workers = None, **options: Any) -> Analysis:
    """Find the reinsurance to buy, as ``cedant report`` does.

    ``claims`` come from ``read_claims`` or ``read_catastrophes``, or are plain amounts or a data
    frame. They may also be the path of a listing, of a catastrophe model's output, or of a study
    file, whose settings the keywords override.

    The advice is the programme of least annual cost, on the history as if next year and a
    predictive model. It takes dates or ``claims_per_year``; without either, none is given.

    Other Parameters
    ----------------
    level : float, default 0.995
        The confidence level of VaR, TVaR and capital.
    cost_of_capital : float, default 0.06
        What a unit of capital costs a year.
    measure, budget, appetite, reinstatement_rate
        As in ``design_program``.
    loading, min_rate : float, default 0.2 and 0.01
        The ``Market``. Unless they are given, it is fitted to any quotes or expiring premiums.
    quotes : sequence of Quote
        The offers to choose among, in place of a designed tower.
    current : Treaty, optional
        The programme in force, to compare with the advice.
    current_premiums : sequence of float, optional
        Its expiring premium, or that of each of its treaties.
    year, exposure, trend, start, valued, reported, listed_above, policy_limit
        As in ``as_if``.
    per, claims_per_year, threshold, max_claim, small_claims
        As in ``annual_model``.
    factors, prior_cv, profile, curve, loss_ratio
        As in ``burning_cost`` and ``exposure_model``; ``curve`` is the parameter of Swiss Re's.
    by_line, correlation, tail_df
        Whether to model a listing line by line, and the ``Portfolio`` that then joins the lines.
    point_estimate : bool, default False
        Take the best fit to the listing as it stands, in place of the predictive model.
    single_layer : bool, default False
        Advise one unrounded layer with free reinstatements, at a flat loading.
    min_ceded_share : float, default 0.1
        The least share of the cost that the correlation layer cedes.
    index_rate : float, optional
        The yearly rate at which past claims are grown to the last date.
    truncated_at : float, optional
        The reporting threshold, for the comparison of families.
    capital : float, optional
        The capital in the study of ruin; by default what is needed with no cover.
    insurer_loading : float, default 0.1
        The insurer's own margin in that study.
    resamples : int, default 100
        The size of a point estimate's bootstrap, or 0 for no intervals.
    seed : int, default 0
        The seed of everything random.
    shocks : "normal" or "empirical", optional
        The law of a period's surprise in the forecast; by default that which backtests better.
    """
    if isinstance(claims, str | os.PathLike):
        from cedant.studies.loading import load_path

        loaded = load_path(claims, options)
        return Analysis(loaded.study(workers), loaded.files, loaded.recipe)
    settings = Options(**options)
    return Analysis(run_study(_as_subject(claims), settings, workers))


def _as_subject(claims: Any) -> Subject:
    """Return what a study takes, which a data frame and plain amounts are not."""
    if isinstance(claims, Claims | YearTable | EventTable):
        return claims
    if hasattr(claims, "columns"):
        from cedant.files.claims.reading import read_claims

        with gathering():  # the claims carry their warnings to the top of the report
            return read_claims(claims)
    return Claims(claims, source="the amounts given")

"""The main job: from claims to the layer to buy."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from cedant._display import format_percent
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.claims.listing import Claims
from cedant.errors import AccuracyError, FitError, InputError
from cedant.experience.model import AnnualModel, Basis, losses_per
from cedant.losses.combined.empirical import Empirical
from cedant.optimization.optimum import Optimum
from cedant.report.annual import AnnualStudy, study_year
from cedant.report.content import Bullets, Document, Section, explained
from cedant.report.fits import FitStudy, model_assumptions, model_cautions, study_fits
from cedant.report.layers import LayerStudy, study_layers
from cedant.report.options import Options
from cedant.report.output import Report
from cedant.report.record import data_section, describe, record, record_section
from cedant.report.ruin import RuinStudy, study_ruin
from cedant.report.series import SeriesStudy, study_series


@dataclass(frozen=True, kw_only=True, repr=False)
class Analysis(Report):
    """The findings on one list of claims. Printing it gives the command's summary."""

    claims: Claims
    #: Everything to beware of, in plain sentences.
    warnings: tuple[str, ...]
    #: Which sections the claims cannot support, and why.
    omitted: tuple[str, ...]
    _options: Options
    _layers: LayerStudy
    _year: AnnualStudy | None
    _ruin: RuinStudy | None
    _fits: FitStudy | None
    _series: SeriesStudy | None

    @property
    def per(self) -> Basis:
        """What one loss is: ``"claim"``, or a period such as ``"day"``."""
        return self._layers.per

    @property
    def loss(self) -> Empirical:
        """The sample of such losses."""
        return self._layers.loss

    @property
    def model(self) -> AnnualModel | None:
        """The model of a year, or None if the number of claims a year is not known."""
        return self._year.model if self._year else None

    @property
    def recommended(self) -> Optimum:
        """The layer of least annual cost; without a model of a year, that of least VaR."""
        return self._year.best if self._year else self.least_var

    @property
    def least_var(self) -> Optimum:
        """The layer of least VaR with its premium, for one loss taken alone."""
        return self._layers.least_var

    @property
    def most_correlated(self) -> Optimum | None:
        """The layer of maximal correlation, or None if the claims do not allow one."""
        return self._layers.most_correlated

    def __repr__(self) -> str:
        return f"Analysis({self.claims!r}, on each {self._layers.unit}: {self.recommended!r})"

    def _summary(self) -> dict[str, object]:
        rows = {"claims": self.claims, "the layer is on each": self._layers.unit}
        return rows | self.recommended._summary() | {"warnings": " ".join(self.warnings) or "none"}

    def _advice(self) -> Section:
        return Section("advice", "Advice", (self._year or self._layers).advice())

    def _headline(self) -> list[Section]:
        compared = [self._year.comparison()] if self._year else []
        return [
            Section("data", "", [" ".join(describe(self.claims, self.per))]),
            self._advice(),
            Section("layers", "", [*compared, *self._layers.summary()]),
            Section("warnings", "", [Bullets([*self.warnings, *self.omitted])]),
        ]

    def _document(self) -> Document:
        year, facts = self._year, record(self.claims, self._options)
        control = [
            "Move the retention and the limit to see what changes.",
            (year or self._layers).explorer(),
        ]
        sections = [
            self._advice(),
            year and year.choice(),
            Section("explore", "Other layers", control),  # type: ignore[arg-type]
            year and year.bad_years(),
            *(
                study and study.section()
                for study in (self._ruin, self._fits, self._layers, self._series)
            ),
            data_section(self.claims, self.per),
            Section("assumptions", "Assumptions", [Bullets(self._assumptions())]),
            Section(
                "warnings",
                "Warnings",
                [Bullets(self.warnings) if self.warnings else "There are none."],
            ),
            self.omitted
            and Section("omitted", "What this report leaves out", [Bullets(self.omitted)]),
            record_section(facts),
        ]
        shown = [section for section in sections if isinstance(section, Section)]
        return Document("Reinsurance report", shown, facts, self._results())

    def _assumptions(self) -> list[str]:
        options = self._options
        lines = model_assumptions(self._year.model) if self._year else []
        if self._year:
            lines.append(
                "Capital covers a year's net losses above their mean with "
                f"{format_percent(options.level)} confidence, and costs "
                f"{format_percent(options.cost_of_capital)} a year (--cost-of-capital). The "
                "advised layer has free and unlimited reinstatements."
            )
        inflation = "inflation (--index-rate), " * (options.index_rate is None)
        lines.append(
            f"No allowance is made for {inflation}late reporting or the growth of open claims."
        )
        return [
            *lines,
            *self._layers.assumptions(),
            *(self._ruin.assumptions() if self._ruin else []),
        ]

    def _results(self) -> dict[str, Any]:
        best = self.recommended
        advice = {
            "criterion": "annual_cost" if self._year else "value_at_risk",
            "applies_to": self.per,
        }
        terms = {name: getattr(best.treaty, name) for name in ("retention", "limit", "cap")}
        figures = {
            name: getattr(best, name, None)
            for name in ("buy_nothing", "premium", "margin", "capital", "objective")
        }
        return {
            "advice": advice | terms | figures,
            "warnings": self.warnings,
            "omitted": self.omitted,
        }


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
    """
    settings, omitted = Options(**options), []
    claims = settings.prepared(as_claims(claims))

    @contextlib.contextmanager
    def optional(what: str, *refusals: type[Exception]) -> Iterator[None]:
        try:
            yield
        except refusals as error:
            omitted.append(f"Left out: {what}, because {error}.")

    model = year = ruin = fits = series = None
    with gathering() as gathered:
        layers = study_layers(claims, settings)
        # An option that needs the annual figures makes their absence an error.
        needed = any(
            value is not None
            for value in (
                settings.claims_per_year,
                settings.current,
                settings.capital,
                settings.max_claim,
            )
        )
        with optional("the annual cost, the capital and ruin", *[InputError] * (not needed)):
            model = settings.model(claims)
        if model:
            year = study_year(model, layers, settings, workers)
            with optional("the chance of ruin", AccuracyError):
                ruin = study_ruin(year, workers)
        censored = claims.censored if layers.per == "claim" else None
        with optional("the fitted models", *[FitError] * (settings.threshold is None)):
            fits = study_fits(losses_per(claims, layers.per)[1], censored, model, settings)
        with optional("claims over time", InputError, AccuracyError):
            series = study_series(claims)

    cautions = (
        []
        if year
        else [
            f"The advice is the best layer for one {layers.unit} taken alone. Over a year, losses "
            "offset one another, and a far higher retention is usually cheaper."
        ]
    )
    cautions += explained(gathered) + (model_cautions(model) if model else [])
    cautions += [
        line for study in (year, ruin, layers, series) if study for line in study.cautions()
    ]
    return Analysis(
        claims=claims,
        warnings=tuple(dict.fromkeys(cautions)),
        omitted=tuple(omitted),
        _options=settings,
        _layers=layers,
        _year=year,
        _ruin=ruin,
        _fits=fits,
        _series=series,
    )


def as_claims(claims: Any) -> Claims:
    """Return ``claims``, or those of a table or of plain amounts."""
    if hasattr(claims, "columns"):
        from cedant.files.claims.reading import read_claims

        return read_claims(claims)
    return claims if isinstance(claims, Claims) else Claims(claims, source="the amounts given")

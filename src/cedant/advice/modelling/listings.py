"""From a listing of claims to its history as if next year, and on to the model of that year."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cedant._warn import gathering, warn
from cedant._wording import option
from cedant.advice import findings as found
from cedant.advice.lines import Catastrophes, Line
from cedant.advice.options import HISTORY, LineOptions, Options
from cedant.claims.listing import Claims
from cedant.errors import FitError, InputError
from cedant.experience.history.restating import SMALL_CLAIMS
from cedant.experience.history.result import AsIf
from cedant.experience.history.steps import as_if, as_if_by_line
from cedant.experience.model import AnnualModel, annual_model
from cedant.fitting.tail import fit_tail
from cedant.losses.base import Loss
from cedant.optimization.programs.rounding import ONE_DIGIT, around

# Overdispersion is fitted from three years on, of which the first and last may be partial.
_FEWEST_YEARS = 2.5
# A yearly rate with this relative variance swings by 45%, more than a steady book does.
_UNEVEN_CONTAGION = 0.2
# From this shape on, much of the mean lies above any loss seen. At 1 there is no mean.
_HEAVY_SHAPE = 0.75
# A loss is remote if it is rarer than once in this many years, and this many times rarer than the
# level. Such losses move no VaR that is shown, and are cut off if they hold this much of the mean.
_REMOTE_YEARS, _BEYOND_LEVEL, _REMOTE_SHARE = 10_000, 50, 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class LineStudy:
    """A line of business and its next year."""

    name: str
    #: The line's own claims, after any indexing, or its catastrophe table.
    data: Claims | Catastrophes
    options: LineOptions
    #: None for a table, and for claims that are taken as they stand.
    history: AsIf | None = None
    model: AnnualModel | None = None
    #: The year's total; None only if the number of claims a year is not known.
    loss: Loss | None = None
    findings: tuple[found.Finding, ...] = ()

    @property
    def complete_above(self) -> float | None:
        """The least retention to advise. Below it, claims are or may be missing from the list."""
        if self.model is None or self.model.per != "claim":
            return None
        losses = self.model.losses
        bounds = [self.model.complete_above, self.options.truncated_at, losses[losses > 0].min()]
        if self.history is not None:
            bounds.append(self.history.suspected_threshold)
        return float(max(bound for bound in bounds if bound is not None))


def as_given(line: Line) -> LineStudy:
    """Return the line with its own claims, and no model yet."""
    data = line.data
    if isinstance(data, Catastrophes):
        return LineStudy(name=line.name, data=data, options=line.options, loss=data.table)
    if line.select is not None:
        data = data.select(data.lines == line.select)
    return LineStudy(name=line.name, data=indexed(data, line.options), options=line.options)


def whole_listing(lines: Sequence[Line]) -> Claims | None:
    """Return the claims of all the lines, if they are one listing."""
    claims = lines[0].data
    if not isinstance(claims, Claims) or any(line.data is not claims for line in lines):
        return None
    if all(line.select is not None for line in lines):
        claims = claims.select(
            np.isin(np.asarray(claims.lines), [str(line.select) for line in lines])
        )
    return indexed(claims, lines[0].options)


def indexed(claims: Claims, options: LineOptions) -> Claims:
    """Return the claims, indexed if that was asked for."""
    return claims if options.index_rate is None else claims.indexed(options.index_rate)


def histories(lines: Sequence[Line], options: Options) -> dict[str, AsIf]:
    """Restate the lines of one listing over their common years, unless they are to stay as is."""
    asked = options.year is not None or any(_states_history(line.options) for line in lines)
    counted = all(line.options.claims_per_year for line in lines)
    # With their number given and nothing to restate them by, the claims' years tell nothing.
    if not asked and (options.point_estimate or (counted and lines[0].data.history is None)):
        return {}
    try:
        with gathering():  # each history carries its own warnings
            return _restated(lines, options.year)
    except InputError:
        if asked or not (counted or lines[0].data.dates is None):
            raise
        return {}


def modelled(line: LineStudy, history: AsIf | None, options: Options) -> LineStudy:
    """Return the line with the model of its year."""
    assert isinstance(line.data, Claims)
    own, log = line.options, found.Log()
    terms: dict[str, Any] = {
        "claims_per_year": own.claims_per_year,
        "threshold": own.threshold,
        "max_claim": own.max_claim,
        "per": own.per,
        "small_claims": own.small_claims,
        "whole_years": not options.point_estimate,
    }
    if history is not None and own.small_claims is not None:
        # That the listing starts at a threshold is then a plain note.
        still = [sentence for sentence in history.warnings if not sentence.endswith(SMALL_CLAIMS)]
        history = replace(history, notes=_answered(history.notes), warnings=_answered(still))
    claims, model = history or line.data, None
    if history is not None:
        log.findings += map(found.HistoryCaveat, history.warnings)
    with log.required():
        if not options.point_estimate:
            try:
                model = _with_best_tail(_predictive(claims, terms, options.level, log), own)
            except FitError as error:
                log.findings.append(found.TooFewClaims(str(error)))
        model = model or annual_model(claims, **terms)
    findings = (*log.findings, *_weaknesses(model))
    return replace(line, history=history, model=model, loss=model.total, findings=findings)


def _answered(sentences: Sequence[str]) -> tuple[str, ...]:
    """Take out the request for the small claims' total."""
    return tuple(sentence.replace(f" {SMALL_CLAIMS}", "") for sentence in sentences)


def _states_history(options: LineOptions) -> bool:
    return not options.given().keys().isdisjoint([*HISTORY, "start", "valued"])


def _restated(lines: Sequence[Line], year: int | None) -> dict[str, AsIf]:
    first = lines[0]
    for keyword in ("start", "valued", "index_rate"):
        if len({getattr(line.options, keyword) for line in lines}) > 1:
            raise InputError(
                f"the lines of {first.data.source} share their years, so {option(keyword)} must "
                "be the same for all of them"
            )
    claims = indexed(first.data, first.options)
    common = {"year": year, "start": first.options.start, "valued": first.options.valued}
    if first.select is None:
        terms = _history_terms(first.options)
        return {first.name: as_if(claims, **common, **terms, carry_exposure=True)}
    own = {line.select: _history_terms(line.options) for line in lines}
    terms = {keyword: {name: each[keyword] for name, each in own.items()} for keyword in HISTORY}
    chosen = claims.select(np.isin(np.asarray(claims.lines), list(map(str, own))))
    restated = as_if_by_line(chosen, **common, **terms, carry_exposure=True)
    for line in lines:
        if line.select not in restated:
            raise InputError(
                f"the line {line.name!r} has no claim in the years of experience; leave it out, "
                f"or widen them with {option('start')}"
            )
    return {line.name: restated[str(line.select)] for line in lines}


def _history_terms(options: LineOptions) -> dict[str, Any]:
    terms = {keyword: getattr(options, keyword) for keyword in HISTORY}
    return terms | {"trend": 0} if options.trend is None else terms


def _predictive(
    claims: Claims | AsIf, terms: dict[str, Any], level: float, log: found.Log
) -> AnnualModel:
    """Fit the predictive model, with a largest loss if its mean would otherwise be fanciful."""
    with gathering() as warnings:
        model = annual_model(claims, predictive=True, **terms)
    if (held := _largest_loss(model, level)) is not None:
        log.findings.append(held)
        terms = terms | {"max_claim": held.amount}
        with gathering() as warnings:
            model = annual_model(claims, predictive=True, **terms)
    for warning in warnings:
        if str(warning).startswith("too few claims"):
            log.findings.append(found.TooFewClaims(str(warning)))
        else:
            warn(str(warning), type(warning))
    return model


def _largest_loss(model: AnnualModel, level: float) -> found.LargestLossAssumed | None:
    """Capital is measured from the mean, which losses that no level looks at must not carry off."""
    if model.max_claim is not None:
        return None
    severity, per_year = model.total.severity, model.total.count.mean
    years = round(max(_REMOTE_YEARS, _BEYOND_LEVEL / (1 - level)))
    remote = float(severity.isf(min(1 / (years * per_year), 1)))
    amount = around(max(remote, float(model.losses.max())), ONE_DIGIT)[1]
    share = float(severity.stop_loss(amount) / severity.mean())
    return found.LargestLossAssumed(amount, years, share) if share > _REMOTE_SHARE else None


def _with_best_tail(model: AnnualModel, options: LineOptions) -> AnnualModel:
    """A predictive model has many tails. The best single one is shown beside them."""
    with gathering(), contextlib.suppress(FitError):
        return replace(model, tail=fit_tail(model.losses, options.threshold, model.censored))
    return model


def _weaknesses(model: AnnualModel) -> list[found.Finding]:
    findings: list[found.Finding] = []
    years, rates = np.inf, None
    if model.years:
        years, rates = model.years.exposures.sum(), model.years.counts / model.years.exposures
    elif model.history is not None:
        steps = model.history.years
        years, rates = steps["reported"].sum(), steps["claims_as_if"].dropna().to_numpy()
    if years < _FEWEST_YEARS:
        findings.append(found.FewYears(float(years)))
    if rates is not None and model.counts and model.counts.count.contagion > _UNEVEN_CONTAGION:
        findings.append(found.UnevenYears(float(rates.min()), float(rates.max())))
    tail = None if model.predictive else model.tail
    if tail and not model.max_claim and tail.shape > _HEAVY_SHAPE:
        excess = tail.loss.mean() / model.losses.mean() - 1
        findings.append(found.HeavyTail(tail.shape, float(excess)))
    return findings

"""From the claims as listed to the model of next year, for advice and for prices alike."""

from cedant.advice.findings import DoubtfulInput, FewYears, Finding, HeavyTail, UnevenYears
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.experience.model import AnnualModel, annual_model

# Overdispersion is fitted from three years on, of which the first and last may be partial.
_FEWEST_YEARS = 2.5
# A yearly rate with this relative variance swings by 45%, more than a steady book does.
_UNEVEN_CONTAGION = 0.2
# From this shape on, much of the mean lies above any loss seen. At 1 there is no mean.
_HEAVY_SHAPE = 0.75


def prepare_claims(claims: Claims, options: Options) -> Claims:
    """Return the claims, indexed if that was asked for."""
    return claims if options.index_rate is None else claims.indexed(options.index_rate)


def fit_model(claims: Claims, options: Options) -> AnnualModel:
    """Return the annual model of prepared claims."""
    return annual_model(
        claims,
        claims_per_year=options.claims_per_year,
        threshold=options.threshold,
        max_claim=options.max_claim,
        per=options.per,
    )


def input_findings(claims: Claims) -> list[Finding]:
    """Return the doubts that reading the claims raised."""
    return [DoubtfulInput(warning) for warning in claims.warnings]


def model_findings(model: AnnualModel) -> list[Finding]:
    """Return where the model of a year is weak."""
    findings: list[Finding] = []
    if model.years:
        rates, years = model.years.counts / model.years.exposures, model.years.exposures.sum()
        if years < _FEWEST_YEARS:
            findings.append(FewYears(float(years)))
        if model.total.count.contagion > _UNEVEN_CONTAGION:
            findings.append(UnevenYears(float(rates.min()), float(rates.max())))
    if model.tail and not model.max_claim and model.tail.shape > _HEAVY_SHAPE:
        excess = model.total.severity.mean() / model.losses.mean() - 1
        findings.append(HeavyTail(model.tail.shape, float(excess)))
    return findings

"""The price of a given programme on a list of claims."""

import contextlib
from dataclasses import dataclass

import pandas as pd

from cedant._workers import Workers
from cedant.advice.findings import Finding, Log
from cedant.advice.model import fit_model, input_findings, model_findings, prepare_claims
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.errors import InputError
from cedant.experience.burning import burning_cost
from cedant.experience.model import AnnualModel
from cedant.treaties.annual import split
from cedant.treaties.terms import Treaty


@dataclass(frozen=True, kw_only=True, eq=False)
class PriceStudy:
    """A programme on the annual model of the claims."""

    claims: Claims
    options: Options
    treaty: Treaty
    model: AnnualModel
    #: ``Split.layer_table``, with the ``burning_cost`` where the dates give one.
    layers: pd.DataFrame
    #: ``Split.return_periods``.
    return_periods: pd.DataFrame
    findings: tuple[Finding, ...]


def study_price(
    claims: Claims, treaty: Treaty, options: Options, workers: Workers = None
) -> PriceStudy:
    """Price ``treaty`` on the annual model of the claims, beside its burning cost."""
    claims, log = prepare_claims(claims, options), Log()
    with log.required():
        model = fit_model(claims, options)
        sides = split(model.total, treaty, rng=options.seed, workers=workers)
        layers = sides.layer_table(options.principle)
        return_periods = sides.return_periods(principle=options.principle)
        if model.per in ("claim", claims.row_period()):
            with contextlib.suppress(InputError):  # too few dates, or none
                layers["burning_cost"] = burning_cost(claims, treaty).table["burning_cost"]
    return PriceStudy(
        claims=claims,
        options=options,
        treaty=treaty,
        model=model,
        layers=layers,
        return_periods=return_periods,
        findings=(*input_findings(claims), *log.findings, *model_findings(model)),
    )

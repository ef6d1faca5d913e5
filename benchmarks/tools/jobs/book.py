"""A book of 100 standard lognormal claims a year, in each library."""

from typing import Any

import gemact
from pal import distributions, frequency_severity

import cedant as ce

CLAIMS, YEARS = 100, 50_000


def in_cedant(**options: Any) -> ce.Compound:
    return ce.Compound(ce.Poisson(CLAIMS), ce.Lognormal(mu=0, sigma=1), **options)


def in_gemact(method: str, layer: Any = None, **options: Any) -> Any:
    return gemact.LossModel(
        gemact.Severity(dist="lognormal", par={"shape": 1, "scale": 1}),
        gemact.Frequency(dist="poisson", par={"mu": CLAIMS}),
        gemact.PolicyStructure(layer or gemact.Layer()),
        aggr_loss_dist_method=method,
        **options,
    )


def in_pal() -> Any:
    model = frequency_severity.FrequencySeverityModel(
        distributions.Poisson(CLAIMS), distributions.LogNormal(0, 1)
    )
    return model.generate(YEARS)

"""A model for each line of business in one listing."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from cedant._checks import require_kind
from cedant._warn import gathering, warn
from cedant._wording import listed, quoted
from cedant.claims.listing import Claims
from cedant.errors import CedantError, InputError
from cedant.experience.history.result import AsIf
from cedant.experience.history.steps import as_if_by_line
from cedant.experience.model import AnnualModel, annual_model

#: One figure for all lines, or one for each of some lines.
_ByLine: TypeAlias = "float | Mapping[str, float] | None"


def annual_models(
    claims: Claims | Mapping[str, Claims | AsIf],
    *,
    claims_per_year: _ByLine = None,
    threshold: _ByLine = None,
    max_claim: _ByLine = None,
    predictive: bool = False,
    small_claims: Mapping[str, tuple[float, float]] | None = None,
) -> dict[str, AnnualModel]:
    """Return ``annual_model`` of each line. Their totals are what a ``Portfolio`` joins.

    ``claims`` is what ``as_if_by_line`` returns, or any dict of lines. A listing with a column for
    the line goes through ``as_if_by_line`` first, so that all lines span the same years, unless
    ``claims_per_year`` is given. Errors and warnings name their line.
    """
    lines = claims if isinstance(claims, Mapping) else _divided(claims, claims_per_year is None)
    if not lines:
        raise InputError("claims has no lines; pass a dict with the claims of each")
    if small_claims is not None:
        require_kind("small_claims", small_claims, dict, "pass {line: (mean, std)}")
    given = {
        "claims_per_year": claims_per_year,
        "threshold": threshold,
        "max_claim": max_claim,
        "small_claims": small_claims,
    }
    terms = {name: _for_each(name, value, list(lines)) for name, value in given.items()}
    models = {}
    for line, own in lines.items():
        place = f"in the line {quoted(str(line))}"
        try:
            with gathering() as warnings:
                options = {name: values[line] for name, values in terms.items()}
                models[line] = annual_model(own, predictive=predictive, **options)
        except CedantError as error:
            raise type(error)(f"{place}, {error}") from None
        for warning in warnings:
            warn(f"{place}, {warning}", type(warning))
    return models


def _divided(claims: Claims, by_years: bool) -> Mapping[str, Claims | AsIf]:
    require_kind("claims", claims, Claims, "pass read_claims(path) or as_if_by_line(claims)")
    if claims.lines is None:
        raise InputError(
            f"{claims.source} has no lines of business; add a column, or use annual_model"
        )
    if by_years:
        return as_if_by_line(claims)
    return {str(line): claims.select(claims.lines == line) for line in np.unique(claims.lines)}


def _for_each(name: str, value: Any, lines: list[str]) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(lines, value)
    if unknown := [line for line in value if line not in lines]:
        raise InputError(
            f"{name} names the line {quoted(str(unknown[0]))}, which has no claims; choose among "
            f"{listed(quoted(str(line)) for line in lines)}"
        )
    return {line: value.get(line) for line in lines}

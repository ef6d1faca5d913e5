"""Which way leads to each family's fit, and which claims each family can describe."""

import dataclasses
import inspect
import math
import numbers
import reprlib
from collections.abc import Mapping

from cedant._checks import FINITE
from cedant._wording import counted
from cedant.errors import FitError, InputError
from cedant.fitting.sample import Tallies
from cedant.fitting.solvers.estimate import Estimate
from cedant.fitting.solvers.explicit import fit_exponential, fit_normal, fit_pareto
from cedant.fitting.solvers.plans import PLANS
from cedant.fitting.solvers.profile import fit_generalized_pareto, fit_lomax
from cedant.fitting.solvers.search import Values, search_family, search_own
from cedant.losses.base import Loss
from cedant.losses.families.loggamma import Loggamma
from cedant.losses.families.mbbefd import MBBEFD
from cedant.losses.families.normal import Lognormal, Normal
from cedant.losses.families.pareto import Exponential, GeneralizedPareto, Lomax, Pareto

_SETTINGS = (int, bool, "int", "bool")
_BUILT_IN = {Exponential, Pareto, *PLANS}


def maximize(
    family: type[Loss], data: Tallies, fixed: Values | None, start: Values | None
) -> Estimate:
    """Return the member of ``family`` with the greatest likelihood."""
    held = _held_at_the_threshold(family, data) | _checked("fixed", fixed, family)
    guess, names = _checked("start", start, family), _free_names(family, held)
    if family in _BUILT_IN:
        # The constructor names a held value that is out of range.
        family(**dict.fromkeys(names, 1.0), **held)
        _require_support(family, data, held)
    _require_enough(family, data, len(names))
    if family in _BUILT_IN:
        return _without_search(family, data, held) or search_family(family, data, held, guess)
    defaults = {f.name: f.default for f in _fields(family) if isinstance(f.default, float | int)}
    return search_own(family, data, names, held, defaults | guess)


def _without_search(family: type[Loss], data: Tallies, held: Values) -> Estimate | None:
    if family is Pareto:
        if "shape" in held:
            raise InputError("fixed holds Pareto's shape; its scale is then the smallest claim")
        return fit_pareto(data, held.get("scale"))
    if family is GeneralizedPareto and len(held) == 1:
        return fit_generalized_pareto(data, held["loc"])
    if held:
        return None
    if family is Exponential:
        return fit_exponential(data)
    if family is Lomax:
        return fit_lomax(data)
    if family is Normal or family is Lognormal:
        thresholds = (data.above(0) if family is Lognormal else data).thresholds
        if not (data.censored.total or thresholds.total):
            return fit_normal(data, family)
    return None


def require_family(family: object) -> None:
    """Refuse anything but a class of losses whose parameters are its dataclass fields."""
    if not (isinstance(family, type) and issubclass(family, Loss)):
        remedy = f"pass the class {type(family).__name__}" if isinstance(family, Loss) else ""
        raise InputError(
            f"family must be a class of losses, not {reprlib.repr(family)}; "
            f"{remedy or 'pass, for example, cedant.Lognormal'}"
        )
    fields = _fields(family)
    generated = fields and family.__dataclass_params__.init  # type: ignore[attr-defined]
    if inspect.isabstract(family) or not generated:
        raise InputError(
            f"family {family.__name__} has no list of numeric parameters to fit; pass a family "
            "such as cedant.Lognormal, or a dataclass of your own"
        )


def _fields(family: type) -> list[dataclasses.Field[object]]:
    return (
        [f for f in dataclasses.fields(family) if f.init]
        if dataclasses.is_dataclass(family)
        else []
    )


def _checked(argument: str, values: object, family: type[Loss]) -> dict[str, float]:
    names = [field.name for field in _fields(family)]
    if values is None:
        return {}
    if not isinstance(values, Mapping) or not set(values) <= set(names):
        raise InputError(
            f"{argument} must map some of {family.__name__}'s parameters ({', '.join(names)}) to "
            f"numbers, not {reprlib.repr(values)}"
        )
    return {name: FINITE.number(f"{argument}[{name!r}]", value) for name, value in values.items()}


def _free_names(family: type[Loss], held: Values) -> list[str]:
    """Return the fields to estimate. One with a default that is not a real number is a setting."""
    names = [
        field.name
        for field in _fields(family)
        if field.name not in held
        and field.default_factory is dataclasses.MISSING
        and (field.default is dataclasses.MISSING or isinstance(field.default, numbers.Real))
        and (field.default is dataclasses.MISSING or field.type not in _SETTINGS)
    ]
    if not names:
        raise InputError(f"fixed leaves no parameter of {family.__name__} to fit; free one")
    return names


def _held_at_the_threshold(family: type[Loss], data: Tallies) -> dict[str, float]:
    """Claims say nothing of where a Pareto-type law starts below their threshold."""
    if family is GeneralizedPareto:
        return {"loc": data.floor if data.floor > -math.inf else 0.0}
    return {"scale": data.floor} if family is Pareto and data.floor > 0 else {}


def _require_support(family: type[Loss], data: Tallies, held: Values) -> None:
    if family is Normal or not data.exact.total:
        return
    name, least = family.__name__, data.exact.amounts[0]
    starts_at_scale = family in (Pareto, Loggamma)
    low = held.get("scale" if starts_at_scale else "loc", 0.0)
    closed = family in (Exponential, Lomax, GeneralizedPareto, MBBEFD) or (family is Pareto and low)
    if least < low or (least == low and not closed):
        raise FitError(
            f"{name} describes losses {'from' if closed else 'above'} {low:.12g} only, but values "
            f"include {least:.12g}; leave such claims out, or fit another family"
        )
    most = max(part.amounts.max(initial=0) for part in data)
    if family is MBBEFD and most > 1:
        raise FitError(
            f"MBBEFD describes destruction rates up to 1, but values include {most:.12g}; divide "
            "each loss by its sum insured, and cap the result at 1"
        )


def _require_enough(family: type[Loss], data: Tallies, parameters: int) -> None:
    distinct = len(data.exact.amounts)
    if distinct >= parameters and data.exact.amounts.any():
        return
    found = counted(distinct, "distinct amount")
    if distinct >= parameters:
        found += ", which is 0"
    raise FitError(
        f"{family.__name__} has {counted(parameters, 'parameter')} to fit, but the uncensored "
        f"claims have {found}; fit more claims"
    )

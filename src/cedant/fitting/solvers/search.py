"""Maximum likelihood by a numerical search."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from cedant._arrays import Floats
from cedant.errors import FitError, InputError
from cedant.fitting.likelihood import log_likelihood
from cedant.fitting.sample import Tallies, Tally
from cedant.fitting.solvers.coordinates import SHAPE, real_of_size
from cedant.fitting.solvers.estimate import Estimate
from cedant.fitting.solvers.newton import TOLERANCE, Descent, descend
from cedant.fitting.solvers.plans import PLANS, Plan, Sketch
from cedant.losses.base import Loss
from cedant.losses.families.mbbefd import MBBEFD
from cedant.losses.inner import tail_chance

Values = Mapping[str, float]
# A maximum located no better than this is no maximum.
_ROUGH = 1e-4
# A difference of log-likelihoods that no test would notice.
_SLIGHT = 1e-3
# Towards the end of the floats a parameter moves in jumps, which look like maxima.
_TINY = 1e-250
_MOST_GUESSES = 1500


def search_family(family: type[Loss], data: Tallies, held: Values, start: Values) -> Estimate:
    """Fit one of cedant's families, in the unit of the median claim so that none other matters."""
    unit = 1.0 if family is MBBEFD else _typical(data.exact)
    plan = PLANS[family](Sketch(data.in_unit(unit).exact))
    if start:
        given = _Search(family, plan, {}, unit).in_unit(start)
        usual = zip(plan.coordinates, plan.starts[0], strict=True)
        first = tuple(given.get(name, value) for name, value in usual)
        plan = plan._replace(starts=[first, *plan.starts])
    return _Search(family, plan, held, unit).run(data)


def search_own(
    family: type[Loss], data: Tallies, names: list[str], held: Values, start: Values
) -> Estimate:
    """Fit a user's family, whose parameters are taken to be positive unless that fails."""
    size, thinned = _typical(data.exact), data.thinned()
    remedy = "pass start={...} with values near the fit, or hold a parameter with fixed={...}"

    def attempt(sizes: list[float], *, signed: bool) -> Estimate:
        values = _guess(family, thinned, dict.fromkeys(names, sizes), held, start)
        coordinates = {
            name: real_of_size(abs(value) or 1) if signed or value <= 0 else SHAPE
            for name, value in values.items()
        }
        plan = Plan(coordinates, [tuple(values.values())], remedy)
        estimate = _Search(family, plan, held, 1.0).run(data)
        low, high = tail_chance(estimate.loss, data.exact.amounts[[0, -1]], -1)
        if not 0 <= low <= high <= 1:
            raise FitError(f"the search ended at {estimate.loss!r}, which is no law; {remedy}")
        return estimate

    try:
        # The sizes of shapes, scales, rates and means of logarithms.
        return attempt([1.0, size, 0.3, 1 / size, math.log(size), 3.0], signed=False)
    except FitError:
        return attempt([1.0, size, -size, math.log(size), 0.3, -0.3], signed=True)


def _typical(claims: Tally) -> float:
    """Return the median size of the claims other than 0."""
    sizes, counts = np.abs(claims.amounts), claims.counts * (claims.amounts != 0)
    return (
        float(np.quantile(sizes, 0.5, weights=counts, method="inverted_cdf")) if counts.any() else 1
    )


def _guess(
    family: type[Loss], data: Tallies, sizes: dict[str, list[float]], held: Values, start: Values
) -> Values:
    """Return the most likely combination of sizes, trying fewer where there are many."""
    most = max(2, int(_MOST_GUESSES ** (1 / len(sizes))))
    choices = ([start[name]] if name in start else sizes[name][:most] for name in sizes)
    guesses = (dict(zip(sizes, values, strict=True)) for values in itertools.product(*choices))
    return max(guesses, key=lambda guess: _likelihood(family, {**guess, **held}, data))


def _likelihood(family: type[Loss], values: Values, data: Tallies) -> float:
    try:
        return log_likelihood(family(**values), data)
    except (ValueError, ArithmeticError):  # parameters outside the family
        return -math.inf


@dataclass(frozen=True)
class _Search:
    """The search for the parameters that are not ``held``, on claims divided by ``unit``."""

    family: type[Loss]
    plan: Plan
    held: Values
    unit: float

    @property
    def _free(self) -> tuple[str, ...]:
        return tuple(name for name in self.plan.coordinates if name not in self.held)

    def in_unit(self, values: Values) -> dict[str, float]:
        """Convert parameters from the claims' own currency. Those not in the plan are amounts."""
        coordinates = self.plan.coordinates
        return {
            name: coordinates[name].in_currency(value, 1 / self.unit)
            if name in coordinates
            else value / self.unit
            for name, value in values.items()
        }

    def _values(self, point: Floats) -> dict[str, float]:
        pairs = zip(self._free, point.tolist(), strict=True)
        return {name: self.plan.coordinates[name].value(t) for name, t in pairs}

    def _in_currency(self, point: Floats) -> dict[str, float]:
        values = self._values(point).items()
        return {name: self.plan.coordinates[name].in_currency(v, self.unit) for name, v in values}

    def _point(self, start: tuple[float, ...]) -> Floats:
        values = dict(zip(self.plan.coordinates, start, strict=True))
        try:
            return np.array([self.plan.coordinates[n].inverse(values[n]) for n in self._free])
        except (ValueError, ArithmeticError):
            raise InputError(
                f"start lies outside the range of {self.family.__name__} for these claims; "
                "leave it out"
            ) from None

    def _objective(self, point: Floats, data: Tallies, held: Values, known: float) -> float:
        try:
            values = self._values(point)
        except OverflowError:
            return math.inf
        if not all(_TINY < abs(value) < 1 / _TINY for value in values.values() if value):
            return math.inf
        return -_likelihood(self.family, {**values, **held}, data) / known

    def run(self, claims: Tallies) -> Estimate:
        """Search thinned claims from each start, then finish the best on all of them."""
        data, known = claims.in_unit(self.unit), claims.exact.total
        objective = partial(self._objective, held=self.in_unit(self.held), known=known)
        thinned = data.thinned()
        ends = [descend(partial(objective, data=thinned), self._point(s)) for s in self.plan.starts]
        lowest = min(ends, key=lambda end: end.value)
        best = min(ends, key=lambda end: (end.error > _ROUGH, end.value))
        shortfall = 0 if self.plan.unbounded else (best.value - lowest.value) * known
        if any(a is not b for a, b in zip(data, thinned, strict=True)):
            best = self._finish(partial(objective, data=data), best)
        if best.error > _ROUGH:
            raise FitError(self._failure(best))
        return self._estimate(best, claims, self._warning(best, shortfall))

    @staticmethod
    def _finish(objective: partial[float], rough: Descent) -> Descent:
        return rough if rough.error > _ROUGH else descend(objective, rough.point, rough.spread)

    def _estimate(self, end: Descent, claims: Tallies, warning: str) -> Estimate:
        loss = self.family(**self._in_currency(end.point), **self.held)
        pairs = zip(self._free, end.point.tolist(), strict=True)
        slopes = np.array([self.plan.coordinates[name].slope(t, self.unit) for name, t in pairs])
        spread = slopes[:, None] * end.spread / math.sqrt(claims.exact.total)
        return Estimate(loss, log_likelihood(loss, claims), self._free, spread, warning)

    def _warning(self, end: Descent, shortfall: float) -> str:
        name = self.family.__name__
        if shortfall > _SLIGHT:
            return (
                f"this {name} fit is only a local maximum: the log-likelihood is {shortfall:.3g} "
                f"higher at the edge of the family; {self.plan.remedy}"
            )
        if end.error > TOLERANCE:
            return (
                f"the parameters of {name} converged only to {end.error:.0e}, since its likelihood "
                "is very flat or the claims very much alike; see their standard errors"
            )
        return ""

    def _failure(self, end: Descent) -> str:
        name = self.family.__name__
        if math.isinf(end.value):
            return (
                f"{name} gives some of these claims no chance wherever the search began; check "
                "that they lie within its support, or pass start={...}"
            )
        reached = ", ".join(f"{key}={v:.3g}" for key, v in self._in_currency(end.point).items())
        return (
            f"{name} did not converge: its likelihood was still rising or flat at {reached}; "
            f"{self.plan.remedy}"
        )

"""The law of simulated draws, with the standard errors of its figures."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, Floats, Indices, elementwise, read_only, vectorized
from cedant._blocks import Entropy, Job, run_blocks
from cedant._checks import OPEN_FRACTION, require_count, require_kind
from cedant._machine import require_memory
from cedant._workers import Workers
from cedant.errors import AccuracyError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import ROUNDING, Empirical
from cedant.losses.combined.histogram import RESOLUTION, Histogram

_CHUNK = 2**18
# A few layers are quicker to add up from the draws than through a ladder, which serves any number.
_FEW_LAYERS = 8


class Simulated(Empirical):
    """The sample that a simulation gave, one value for each of ``n_paths``.

    ``resolution`` is 0 if every value was kept. For a summary it is 2**-10, and bounds the relative
    error in any quantile; the mean is right to 1e-10. A standard error means little for a figure
    that rests on a variance which the model does not have.
    """

    n_paths: int
    resolution: float

    def __repr__(self) -> str:
        return f"Simulated({self.n_paths:,} paths, mean={self.mean():.7g} +- {self.stderr:.2g})"

    def _summary(self) -> dict[str, object]:
        return {"paths": self.n_paths, "mean": self.mean(), "standard error": self.stderr}

    @cached_property
    def stderr(self) -> float:
        """The standard error of the mean."""
        return float(self._error(np.asarray(self.var())))

    def value_at_risk_stderr(self, level: ArrayLike) -> Broadcast:
        """Return the standard error of ``value_at_risk``; ``inf`` with no draw beyond it."""

        def error(level: Floats) -> Floats:
            spread = self._level_error(level)
            low, high = (self._quantile(np.clip(level + k * spread, 0, 1), -1) for k in (-2, 2))
            return np.where(self._covers(level), (high - low) / 4, np.inf)

        return elementwise(error, OPEN_FRACTION.array("level", level))

    def tail_value_at_risk_stderr(self, level: ArrayLike) -> Broadcast:
        """Return the standard error of ``tail_value_at_risk``; ``inf`` with no draw beyond it."""

        def error(level: Floats) -> Floats:
            spread = self._excess_error(self._quantile(level, -1)) / (1 - level)
            return np.where(self._covers(level), spread, np.inf)

        return elementwise(error, OPEN_FRACTION.array("level", level))

    def expect_stderr(self, f: Callable[[Any], Any]) -> float:
        """Return the standard error of ``expect(f)``: with ``lambda x: x > 5``, of a chance."""
        values = vectorized(f, "f")(self.values)
        deviations = values - np.sum(values * self.weights)
        return float(self._error(np.sum(deviations**2 * self.weights)))

    def _is_total(self) -> bool:
        return True

    def _level_error(self, level: Floats) -> Floats:
        """Return the standard error of the share of draws below the quantile at each level."""
        return self._error(level * (1 - level))

    def _excess_error(self, amounts: Floats) -> Floats:
        """Return the standard error of the mean excess over each amount."""
        mean, square = self._moments(amounts, np.full(len(amounts), np.inf), 2)
        return self._error(np.maximum(square - mean**2, 0))

    def _error(self, variance: Floats) -> Floats:
        return np.sqrt(variance / (self.n_paths - 1)) if self.n_paths > 1 else variance + np.inf

    def _covers(self, level: Floats) -> Floats:
        return np.minimum(level, 1 - level) * self.n_paths > 0.999


class _Draws(Simulated):
    """Every draw, sorted. The usual figures come straight from them, with no second array."""

    _draws: Floats

    def __init__(self, draws: Floats) -> None:
        draws.sort()
        _require_finite(draws[[0, -1]])
        vars(self).update(_draws=read_only(draws), n_paths=len(draws), resolution=0.0)

    @cached_property
    def values(self) -> Floats:
        return read_only(np.unique(self._draws) + 0.0)

    @cached_property
    def _masses(self) -> Floats:
        return np.diff(self._draws.searchsorted(self.values), append=self.n_paths).astype(float)

    def mean(self) -> float:
        return float(self._draws.mean())

    def _scaled(self, factor: float) -> Loss:
        return _Draws(factor * self._draws)

    def _support(self) -> tuple[float, float]:
        return float(self._draws[0]), float(self._draws[-1])

    def _cdf(self, x: Floats) -> Floats:
        return self._draws.searchsorted(x, side="right") / self.n_paths

    def _sf(self, x: Floats) -> Floats:
        return (self.n_paths - self._draws.searchsorted(x, side="right")) / self.n_paths

    def _ppf(self, p: Floats) -> Floats:
        return self._draws[rank_at(p, self.n_paths)]

    def _isf(self, q: Floats) -> Floats:
        above = (q * (1 + ROUNDING) * self.n_paths).astype(np.intp)
        return self._draws[np.maximum(self.n_paths - 1 - above, 0)]

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        if len(start) > _FEW_LAYERS or self.n_paths <= _CHUNK:
            return super()._layer_moments(start, width, order, sign, tolerance)
        sums = np.zeros((order, len(start)))
        for layer, rank in enumerate(self._draws.searchsorted(start)):
            beyond = self._draws[rank:] if sign > 0 else self._draws[:rank]
            for part in np.array_split(beyond, math.ceil(len(beyond) / _CHUNK) or 1):
                paid = np.minimum(sign * (part - start[layer]), width[layer])
                sums[:, layer] += [np.sum(paid**k) for k in range(1, order + 1)]
        return sums / self.n_paths


class _Twinned(_Draws):
    """Draws of which some were steadied in pairs, so that the errors are smaller than they look.

    The two of a pair differ only by chance. The rest are independent, given the cut between them
    and the last pair.
    """

    _pairs: Floats
    _rest: Floats

    def __init__(self, pairs: Floats, rest: Floats) -> None:
        super().__init__(np.append(pairs, rest))
        vars(self).update(_pairs=pairs, _rest=rest)

    @cached_property
    def stderr(self) -> float:
        return self._error_of(lambda x: x)

    def expect_stderr(self, f: Callable[[Any], Any]) -> float:
        return self._error_of(vectorized(f, "f"))

    def _scaled(self, factor: float) -> Loss:
        return _Twinned(factor * self._pairs, factor * self._rest)

    def _level_error(self, level: Floats) -> Floats:
        errors = [self._error_of(partial(np.less, x)) for x in self._quantile(level, -1)]
        # A pair stands for a range of amounts, and shows nothing finer.
        return np.maximum(errors, 1 / self.n_paths)

    def _excess_error(self, amounts: Floats) -> Floats:
        return np.array([self._error_of(partial(np.maximum, x)) for x in amounts])

    def _error_of(self, f: Callable[[Floats], Floats]) -> float:
        """Return the standard error of the mean of ``f``."""
        pairs = f(self._pairs.ravel()).astype(float).reshape(-1, 2)
        rest = f(self._rest)
        within = np.sum((pairs[:, 0] - pairs[:, 1]) ** 2) + len(rest) * np.var(rest)
        # The cut is itself a draw. Moving it trades years like the last pairs for the rest.
        at_cut = pairs[-math.isqrt(len(pairs)) :].mean()
        cut = pairs.size * len(rest) / self.n_paths * (at_cut - rest.mean()) ** 2
        return math.sqrt(within + cut) / self.n_paths


def rank_at(level: Floats, size: int) -> Indices:
    """Return the place of each level's quantile among so many sorted draws."""
    return np.ceil(level * (1 - ROUNDING) * size).astype(np.intp) - 1


def law_of(values: Floats, twins: Indices | None = None) -> Simulated:
    """Return the law of a value for each year. ``twins`` are the pairs of steadied years."""
    if twins is None:
        return _Draws(np.array(values, dtype=float))
    return _Twinned(values[twins], np.delete(values, twins.ravel()))


def sample(
    job: Job, n_paths: int, entropy: Entropy, workers: Workers, summary: bool
) -> list[Simulated]:
    """Simulate, and return the law of each of the job's columns."""
    n_paths = require_count("n_paths", n_paths, 1)
    require_kind("summary", summary, bool, "pass True or False")
    if summary:
        totals = _summarise(np.empty((0, job.columns)))

        def merge(_: slice, parts: list[Histogram]) -> None:
            totals[:] = [total + part for total, part in zip(totals, parts, strict=True)]

        run_blocks(job, n_paths, entropy, workers, merge, _summarise)
        return [_from_histogram(total) for total in totals]

    require_memory(n_paths * job.columns, f"{n_paths:,} paths", "pass summary=True")
    columns = np.empty((job.columns, n_paths))
    run_blocks(job, n_paths, entropy, workers, columns.T.__setitem__)
    return [_Draws(column) for column in columns]


def _summarise(paths: Floats) -> list[Histogram]:
    return [Histogram.of(column) for column in paths.T]


def _from_histogram(histogram: Histogram) -> Simulated:
    law = Simulated(_require_finite(histogram.means()), histogram.counts)
    vars(law).update(n_paths=int(histogram.counts.sum()), resolution=RESOLUTION)
    return law


def _require_finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise AccuracyError(
            "a simulated amount overflowed; use a lighter tail, a cap or a shorter horizon"
        )
    return values

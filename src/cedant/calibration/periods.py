"""The one-step laws of many periods, each from its own parameters and start."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.errors import AccuracyError
from cedant.processes.estimation import Track
from cedant.processes.models import MODELS
from cedant.processes.steps import Steps, steps_of
from cedant.treaties.inner import loss_slices
from cedant.treaties.terms import Treaty, require_treaty
from cedant_kernels.kronrod import crps, layer_cost
from cedant_kernels.mixture import ErlangMixture

# Chances such as 0.05 * 200 are not exact, which must not move a quantile to the next value.
_ROUNDING = 1e-12


def one_step_laws(
    track: Track, values: dict[str, Floats], known: Indices, periods: Indices
) -> "NormalPeriods | ResampledPeriods":
    """Return the laws of ``periods``, given each one's parameters and the row that they rest on."""
    process = MODELS[track.estimator.model](**track.arguments(values, known, periods))
    starts = track.history.starts[periods - 1]
    steps = steps_of(vars(process), np.ones(len(periods))).relative_to(np.log(starts))
    if track.estimator.shocks == "empirical":
        return ResampledPeriods(steps, starts, track, known)
    # A side without jumps has a stand-in for its shape, which must allow a mean.
    up_shape = np.where(steps.up_count > 0, steps.up_shape, 2.0)
    return NormalPeriods(steps._replace(up_shape=up_shape), starts)


@dataclass(frozen=True, eq=False)
class NormalPeriods:
    """Step ``i`` alone, from ``starts[i]``, with a normal shock and any jumps."""

    steps: Steps
    starts: Floats

    def costs(self, treaty: Treaty) -> dict[str, Floats]:
        """Return each period's expected total, and each party's part and share of it."""
        require_treaty(treaty)
        steps = self.steps
        up, down = steps.up_count / (steps.up_shape - 1), steps.down_count / (steps.down_shape + 1)
        with np.errstate(over="ignore"):
            growth = _require_finite(np.exp(steps.shift + steps.variance / 2 + up - down))
        # Weighting each law by the total gives a law of the same kind.
        tilted = _mixtures(
            steps._replace(
                shift=steps.shift + steps.variance,
                up_count=up * steps.up_shape,
                down_count=down * steps.down_shape,
                up_shape=steps.up_shape - 1,
                down_shape=steps.down_shape + 1,
            )
        )
        ceded, retained = np.zeros((2, len(growth)))
        for start, _, width, share in loss_slices(treaty):
            if start >= 0:
                terms = (growth, start / self.starts, width / self.starts)
                cost = np.array(
                    [*map(layer_cost, self._laws, tilted, *(t.tolist() for t in terms))]
                )
                ceded, retained = ceded + share * cost, retained + (1 - share) * cost
        scale = self.starts * (1 - steps.empty)
        return shares(scale * growth, scale * ceded, scale * retained)

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """Return the quantiles as [level, period]."""
        returns = [
            [
                law.quantile(chance, +1) if chance < 1 else -np.inf
                for law, chance in zip(self._laws, beyond.tolist(), strict=True)
            ]
            for beyond in _chances_beyond(levels, self.steps.empty)
        ]
        return self.starts * np.exp(returns)

    def scores(self, outcomes: Floats) -> Floats:
        """Return each period's continuous ranked probability score; NaN without an outcome."""
        scores = np.array([*map(crps, self._laws, self.steps.empty, outcomes / self.starts)])
        return np.where(np.isnan(outcomes), np.nan, self.starts * scores)

    @cached_property
    def _laws(self) -> list[ErlangMixture]:
        return _mixtures(self.steps)


@dataclass(frozen=True, eq=False)
class ResampledPeriods:
    """Step ``i`` alone, from ``starts[i]``, with a shock drawn from those seen by ``known[i]``."""

    steps: Steps
    starts: Floats
    track: Track
    known: Indices

    def costs(self, treaty: Treaty) -> dict[str, Floats]:
        """Return each period's expected total, and each party's part and share of it."""
        require_treaty(treaty)
        bands = np.array([piece for piece in loss_slices(treaty) if piece.start >= 0])
        starts, _, widths, ceded_shares = bands.T
        in_bands = [
            np.clip(totals - starts[:, None], 0, widths[:, None]).mean(axis=1)
            for totals in self._samples()
        ]
        costs = np.reshape(in_bands, (-1, len(bands))) * (1 - self.steps.empty[:, None])
        ceded, retained = (costs * ceded_shares).sum(1), (costs * (1 - ceded_shares)).sum(1)
        return shares(ceded + retained, ceded, retained)

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """Return the quantiles as [level, period]."""
        columns = []
        chances = _chances_beyond(levels, self.steps.empty).T
        for totals, beyond in zip(self._samples(), chances, strict=True):
            above = np.minimum(beyond * len(totals) * (1 + _ROUNDING), len(totals)).astype(np.intp)
            columns.append(np.append(np.sort(totals)[::-1], 0.0)[above])
        return np.transpose(columns)

    def scores(self, outcomes: Floats) -> Floats:
        """Return each period's continuous ranked probability score; NaN without an outcome."""
        scores = []
        for totals, empty, outcome in zip(self._samples(), self.steps.empty, outcomes, strict=True):
            # The law's distribution function is flat between its amounts.
            amounts = np.append(0.0, np.sort(totals))
            below = np.linspace(empty, 1, len(amounts))[:-1]
            before = np.diff(np.minimum(amounts, outcome))
            after = np.diff(np.maximum(amounts, outcome))
            beyond = max(outcome - amounts[-1], 0)
            scores.append(np.sum(before * below**2 + after * (1 - below) ** 2) + beyond)
        return np.array(scores)

    def _samples(self) -> Iterator[Floats]:
        """Yield each period's equally likely positive totals. All at once might not fit."""
        spreads = np.sqrt(self.steps.variance)
        for i, row in enumerate(self.known):
            returns = self.steps.shift[i] + spreads[i] * self.track.shocks(row)
            with np.errstate(over="ignore"):
                totals = self.starts[i] * np.exp(returns)
            yield _require_finite(totals)


def shares(expected: Any, ceded: Any, retained: Any) -> dict[str, Any]:
    """Return the columns that every table of costs begins with."""
    return {
        "expected": expected,
        "ceded": ceded,
        "retained": retained,
        "ceded_share": np.minimum(ceded / expected, 1),
        "retained_share": np.minimum(retained / expected, 1),
    }


def _chances_beyond(levels: Sequence[float], empty: Floats) -> Floats:
    """Return the chance above each quantile, given that the period is not empty."""
    return np.minimum((1 - np.array(levels)[:, None]) / (1 - empty), 1)


def _mixtures(steps: Steps) -> list[ErlangMixture]:
    normal = steps.shift, steps.variance
    jumps = steps.up_count, steps.down_count, steps.up_shape, steps.down_shape
    return list(map(ErlangMixture, *(column.tolist() for column in (*normal, *jumps))))


def _require_finite(totals: Floats) -> Floats:
    if not np.isfinite(totals).all():
        raise AccuracyError("an expected total overflows; check the series for a wrong amount")
    return totals

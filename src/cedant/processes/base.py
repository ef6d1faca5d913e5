"""The methods that every claims process offers."""

import dataclasses
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, read_only
from cedant._blocks import draw_entropy, run_blocks
from cedant._checks import FINITE, POSITIVE, Range, Seed, require_count
from cedant._display import Value
from cedant._machine import require_memory
from cedant._workers import Workers
from cedant.errors import AccuracyError, InputError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.mixture import Mixture
from cedant.losses.combined.simulated import sample
from cedant.losses.families.normal import Lognormal, Normal
from cedant.processes.estimation import Estimator, Method, Model
from cedant.processes.laws import LogReturn, ProcessLoss
from cedant.processes.paths import PathJob, SimulatedCosts, kernel_table
from cedant.processes.resampling import resampled_return
from cedant.processes.steps import Steps, steps_of
from cedant.treaties.inner import loss_slices
from cedant.treaties.terms import Treaty, require_treaty

#: One number, or an array with one value for each step.
Parameter: TypeAlias = Any
# The largest logarithm of a total that leaves room for arithmetic on it.
_MOST_LOG = 700
# Jumps are simulated one by one, so more than this in a step must be a slip.
_MOST_JUMPS = 1e5
# The floats that each step needs while its law or its row of the kernel's table is made.
_FLOATS_PER_STEP = 20


class Process(Value, ABC):
    """A model of how a period's claims total moves from one period to the next."""

    _model: ClassVar[Model]
    #: The chance that a period has no claim. Its total is then 0, while the level moves on unseen.
    empty_share: Parameter
    #: A sample from which to draw in place of the standard normal law, or None.
    shocks: Parameter

    @abstractmethod
    def __post_init__(self) -> None:
        """Check the parameters."""

    @classmethod
    def fit(cls, series: ArrayLike, *, method: Method = "moments", **options: Any) -> Self:
        """Return the process that fits a whole series. ``options`` are ``calibrate``'s."""
        return cls(**Estimator(model=cls._model, method=method, **options).latest(series))

    def log_return(self, *, horizon: float, dt: float = 1.0, start: float | None = None) -> Loss:
        """Return the law of ``log(total / start)`` at ``horizon``, given that it is not empty.

        ``dt`` is the length of the steps to which arrays of parameters belong. Only mean
        reversion needs the ``start``.
        """
        steps = self._steps(self._durations(horizon, dt))
        if start is None and (steps.keep != 1).any():
            raise InputError("a mean-reverting log return depends on the level; pass start=")
        log_start = 0.0 if start is None else math.log(POSITIVE.number("start", start))
        label = f"{self!r}.log_return(horizon={horizon:g})"
        steps = steps.relative_to(log_start)
        if self.shocks is not None:
            return Empirical(*resampled_return(steps, self.shocks, label))
        returns = _add_up(steps, self._single, label)
        return returns if returns.counts else Normal(mu=returns.shift, sigma=returns.variance**0.5)

    def loss(self, *, start: float, horizon: float, dt: float = 1.0) -> Loss:
        """Return the law of the total of the period ``horizon`` after one with the total ``start``.

        ``dt`` is the length of the steps to which arrays of parameters belong.
        """
        start = POSITIVE.number("start", start)
        steps = self._steps(self._durations(horizon, dt)).relative_to(math.log(start))
        label = f"{self!r}.loss(start={start:g}, horizon={horizon:g})"
        loss: Loss
        if self.shocks is not None:
            values, chances = resampled_return(steps, self.shocks, label)
            _require_in_range(math.log(start) + values.max(), label)
            loss = Empirical(np.exp(math.log(start) + values), chances)
        else:
            returns = _add_up(steps, self._single, label)
            centre = math.log(start) + returns.shift
            _require_in_range(centre, label)
            loss = Lognormal(mu=centre, sigma=math.sqrt(returns.variance))
            if returns.counts:
                loss = ProcessLoss(start=start, returns=returns, label=label)
        empty = float(steps.empty[-1])
        return Mixture([Empirical([0.0]), loss], [empty, 1 - empty]) if empty else loss

    def simulate(
        self,
        *,
        start: float,
        n_steps: int,
        n_paths: int,
        dt: float = 1.0,
        rng: Seed = None,
        workers: Workers = None,
    ) -> Floats:
        """Return paths as an array [path, n_steps + 1], whose first column is ``start``."""
        n_paths, n_steps = (
            require_count("n_paths", n_paths, 1),
            require_count("n_steps", n_steps, 1),
        )
        what = f"{n_paths:,} paths of {n_steps:,} steps"
        require_memory(n_paths * (n_steps + 1), what, "simulate_costs stores no paths")
        job, paths = self._job(start, n_steps, dt), np.empty((n_paths, n_steps + 1))

        def store(rows: slice, block: Floats) -> None:
            if not np.isfinite(block.max()):
                raise AccuracyError("a path overflowed; use lighter jumps or fewer steps")
            paths[rows] = block

        run_blocks(job, n_paths, draw_entropy(rng), workers, store)
        return paths

    def simulate_costs(
        self,
        treaty: Treaty,
        *,
        start: float,
        n_steps: int,
        n_paths: int,
        dt: float = 1.0,
        rng: Seed = None,
        workers: Workers = None,
        summary: bool = False,
    ) -> SimulatedCosts:
        """Return each party's total over steps 1 to ``n_steps``, with ``treaty`` on each step.

        The paths are those that ``simulate`` gives for the same seed, but none is stored. With
        ``summary`` not even their totals are, and memory does not grow with ``n_paths``.
        """
        require_treaty(treaty)
        job = self._job(start, require_count("n_steps", n_steps, 1), dt)
        job = dataclasses.replace(job, slices=loss_slices(treaty))
        return SimulatedCosts(*sample(job, n_paths, draw_entropy(rng), workers, summary))

    def _steps(self, durations: Floats) -> Steps:
        """Return the first steps, which have these lengths."""
        if self._whole_periods and (durations != 1).any():
            raise InputError(
                f"{self._whole_periods} moves in whole periods; use a whole horizon and leave dt "
                "at 1"
            )
        return steps_of(vars(self), durations)

    @property
    def _whole_periods(self) -> str | None:
        """What, if anything, rules out a part of a period."""
        return None if self.shocks is None else "a process with a sample of shocks"

    @property
    def _single(self) -> bool:
        return False

    def _durations(self, horizon: float, dt: float) -> Floats:
        """Cut the time up to ``horizon`` into steps."""
        horizon, dt = POSITIVE.number("horizon", horizon), POSITIVE.number("dt", dt)
        varies = any(isinstance(value, np.ndarray) for value in vars(self).values())
        if not (varies or self._whole_periods):
            return np.array([horizon])
        count = math.ceil(horizon / dt * (1 - 1e-12))
        require_memory(_FLOATS_PER_STEP * count, f"{count:,} steps", "use a shorter horizon")
        return np.minimum(horizon - dt * np.arange(count), dt)

    def _job(self, start: float, n_steps: int, dt: float) -> PathJob:
        start = POSITIVE.number("start", start)
        require_memory(_FLOATS_PER_STEP * n_steps, f"{n_steps:,} steps", "use fewer")
        steps = self._steps(np.full(n_steps, POSITIVE.number("dt", dt)))
        most = np.max(steps.up_count + steps.down_count)
        if most > _MOST_JUMPS and not self._single:
            raise InputError(f"a step would have {most:g} jumps; use lower rates or a smaller dt")
        table = kernel_table(steps.relative_to(math.log(start)), self._single)
        return PathJob(start, table, self._single, self.shocks)

    def _check(self, **ranges: Range) -> None:
        """Check the parameters, and store each as a float or a locked array."""
        ranges["empty_share"] = Range("at least 0 and below 1", 0, 1, includes_low=True)
        for name, allowed in ranges.items():
            value = np.array(allowed.array(name, getattr(self, name)))
            if value.ndim > 1 or not value.size:
                raise InputError(
                    f"{name} must be a number or a flat list with one for each step, "
                    f"not of shape {value.shape}"
                )
            object.__setattr__(self, name, read_only(value) if value.ndim else float(value))
        if self.shocks is not None:
            object.__setattr__(self, "shocks", _checked_shocks(self.shocks))

    def _key(self) -> tuple[object, ...]:
        values = self._summary().values()
        return type(self), *(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Process) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        terms = []
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                terms.append(f"{field.name}=<{len(value):,} values>")
            elif value != field.default:
                terms.append(f"{field.name}={value!r}")
        return f"{type(self).__name__}({', '.join(terms)})"


def _checked_shocks(shocks: object) -> Floats:
    if isinstance(shocks, str):
        raise InputError(
            f"shocks must be a sample of numbers, not {shocks!r}; to take it from a series, use "
            "fit(series, shocks='empirical')"
        )
    sample = np.array(FINITE.array("shocks", shocks))
    if sample.ndim != 1 or len(sample) < 2:
        raise InputError(
            f"shocks must be a flat list of at least two numbers, not of shape {sample.shape}"
        )
    return read_only(sample)


def _require_in_range(log_total: float, label: str) -> None:
    if abs(log_total) > _MOST_LOG:
        raise AccuracyError(f"{label} is out of the range of floats; use a shorter horizon")


def _add_up(steps: Steps, single: bool, label: str) -> LogReturn:
    """Return the law of the logarithm after these steps, from 0."""
    left = steps.remaining()
    counts = np.concatenate([steps.up_count, steps.down_count])
    sizes = np.tile(left, 2)
    # A jump that has faded below the rounding of the total is left out.
    felt = (counts > 0) & (np.abs(sizes) > 1e-17)
    signed = np.concatenate([steps.up_shape, -steps.down_shape])[felt] / sizes[felt]
    shapes, group = np.unique(signed, return_inverse=True)
    return LogReturn(
        shift=math.fsum(left * steps.shift),
        variance=math.fsum(left**2 * steps.variance),
        counts=tuple(np.bincount(group, counts[felt]).tolist()),
        shapes=tuple(shapes.tolist()),
        single=single,
        label=label,
    )

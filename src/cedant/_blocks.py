"""Simulation in blocks of paths.

A block's size depends only on the model, and its random numbers only on the seed and its number.
So one seed gives the same bits wherever the blocks run, and however they are grouped into tasks.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant._checks import Seed, require_generator
from cedant._progress import progress
from cedant._workers import Workers, is_executor, run_in_order
from cedant.errors import CedantError
from cedant_kernels.montecarlo import LANES

#: One byte, which tells running kernels to give up once it is set.
Stop: TypeAlias = NDArray[np.uint8]
Entropy: TypeAlias = tuple[int, ...]
# A block takes a few milliseconds. A task for another process takes up to about a second.
_DRAWS_PER_BLOCK, _PATHS_PER_BLOCK = 2**21, 2**15
_BLOCKS_PER_TASK, _VALUES_PER_TASK = 128, 2**21
# Blocks are joined into tasks only while this many tasks remain to keep the workers busy.
_LEAST_TASKS = 64


class Job(Protocol):
    """What to simulate. It must pickle."""

    @property
    def draws(self) -> float:
        """About how many steps or claims one path takes."""

    @property
    def columns(self) -> int:
        """How many values one path gives."""

    def __call__(self, rng: np.random.Generator, size: int, stop: Stop) -> Floats:
        """Return ``size`` paths, as [path, column]."""


def draw_entropy(rng: Seed) -> Entropy:
    """Return the numbers from which every block of one run is seeded."""
    return tuple(require_generator(rng).bit_generator.random_raw(4).tolist())


def block_generator(entropy: Entropy, block: int) -> np.random.Generator:
    """Return the generator of one numbered part of a run."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=(block,))))


def run_blocks(
    job: Job,
    n_paths: int,
    entropy: Entropy,
    workers: Workers,
    collect: Callable[[slice, Any], None],
    condense: Callable[[Floats], Any] = np.asarray,
) -> None:
    """Simulate, and pass each run of paths to ``collect`` in order, as ``condense`` leaves it."""
    wanted = min(_DRAWS_PER_BLOCK / max(job.draws, 1), _PATHS_PER_BLOCK)
    size = LANES * max(int(wanted) // LANES, 1)
    stop, span = np.zeros(1, dtype=np.uint8), size
    if is_executor(workers):
        fitting = _VALUES_PER_TASK // size // job.columns
        span *= max(min(n_paths // size // _LEAST_TASKS, _BLOCKS_PER_TASK, fitting), 1)
    else:
        _require_compiler()
        job(block_generator(entropy, 0), 0, stop)  # compiles here, where Ctrl-C arrives
    tasks = (
        partial(_run, job, entropy, range(first, min(first + span, n_paths), size), stop, condense)
        for first in range(0, n_paths, span)
    )
    with progress("Simulating", n_paths) as show:

        def receive(result: tuple[slice, Any]) -> None:
            collect(*result)
            show(result[0].stop)

        # Only a block that could not be cut any smaller may run for long.
        run_in_order(tasks, workers, receive, partial(stop.fill, 1) if size == LANES else None)


def _run(
    job: Job, entropy: Entropy, firsts: range, stop: Stop, condense: Callable[[Floats], Any]
) -> tuple[slice, Any]:
    _require_compiler()
    size, stop = firsts.step, writable(stop)
    blocks = [
        job(block_generator(entropy, first // size), min(size, firsts.stop - first), stop)
        for first in firsts
    ]
    paths = np.concatenate(blocks) if len(blocks) > 1 else blocks[0]
    return slice(firsts.start, firsts.stop), condense(paths)


def _require_compiler() -> None:
    from cedant_kernels.montecarlo.compiling import compiler_is_off

    if compiler_is_off():
        raise CedantError(
            "simulation needs Numba's compiler, which NUMBA_DISABLE_JIT turns off; unset it"
        )


def writable(array: NDArray[Any]) -> NDArray[Any]:
    """Return ``array`` in the one form for which kernels are compiled. Unpickling may lock it."""
    return np.require(array, requirements=["C", "A", "W"])

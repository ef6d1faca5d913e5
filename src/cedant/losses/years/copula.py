"""Scores whose ranks follow a Gaussian or a Student copula."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cedant._arrays import Floats, read_only
from cedant._checks import Range
from cedant._wording import listed
from cedant.errors import InputError

_CORRELATION = Range("from -1 to 1", -1, 1, includes_low=True, includes_high=True)
# What rounding can do to a matrix's entries and eigenvalues.
_ROUNDING = 1e-10


def correlation_matrix(given: Any, names: Sequence[Hashable]) -> Floats:
    """Return the matrix for one number, a matrix in the order of ``names``, or a DataFrame."""
    size = len(names)
    if hasattr(given, "columns") and hasattr(given, "loc"):
        if set(given.columns) == set(given.index) == set(names):
            given = given.loc[list(names), list(names)]
        elif not list(given.columns) == list(given.index) == list(range(size)):
            raise InputError(
                f"correlation's rows and columns must be the lines {listed(map(repr, names))}, "
                f"not {listed(map(repr, given.columns))}"
            )
    matrix = np.array(_CORRELATION.array("correlation", np.round(_numbers(given), 14)))
    if not matrix.ndim:
        matrix = np.where(np.eye(size, dtype=bool), 1.0, matrix)
    if matrix.shape != (size, size):
        raise InputError(
            f"correlation must be one number or a {size} by {size} matrix, a row for each line, "
            f"not of shape {matrix.shape}"
        )
    if np.abs(matrix - matrix.T).max() > _ROUNDING or matrix.diagonal().min() < 1 - _ROUNDING:
        raise InputError("correlation must be symmetric, with 1 on its diagonal; fill in all of it")
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -_ROUNDING:
        # Rounded down, so that the advice holds as it is printed.
        factor = np.floor(100 / (1 - least)) / 100
        raise InputError(
            f"no joint law has these correlations: their matrix has the negative eigenvalue "
            f"{least:.3g}; change those that contradict each other, or multiply all by {factor:g}"
        )
    return read_only(matrix)


def _numbers(given: Any) -> Floats:
    return Range("a number from -1 to 1", -np.inf, np.inf).array("correlation", given)


def draw_scores(
    matrix: Floats, tail_df: float | None, n_years: int, rng: np.random.Generator
) -> Floats:
    """Return normal scores as [line, year], or Student's with ``tail_df`` degrees of freedom."""
    # The symmetric root is unique, and exists for a singular matrix, unlike Cholesky's.
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.where(values > _ROUNDING, values, 0)) @ vectors.T
    scores = root @ rng.standard_normal((len(matrix), n_years))
    if tail_df is None:
        return scores
    return scores / np.sqrt(np.maximum(rng.chisquare(tail_df, n_years), np.finfo(float).tiny))

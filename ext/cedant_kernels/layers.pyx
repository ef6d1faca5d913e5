"""Sweeps over every pair of a retention and a cap.

A band of losses is three rows: the ``mean`` that it pays, its ``slack`` (the mean of the part
left unused) and its ``variance``. Two bands, one above the other, have the covariance
``slack of the lower * mean of the upper``. So raising the cap by one cell updates every open
layer with sums of positive terms: no digit is lost, and the state is one band per retention.
"""

from libc.float cimport DBL_MIN
from libc.math cimport sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

cdef extern from "dispatch.h":
    ctypedef void dispatched "CEDANT_DISPATCHED"
    ctypedef double* Row "cedant_row"

cdef enum:
    MEAN, SLACK, VARIANCE, ROWS

cdef enum:
    # So many retentions are swept together, since their bands fit in the first cache.
    BLOCK = 256


cdef dispatched _widen(
    const double* cell, Py_ssize_t stride, Py_ssize_t count, Row mean, Row slack, Row variance
) noexcept nogil:
    cdef double more_mean = cell[MEAN * stride], more_slack = cell[SLACK * stride]
    cdef double more_variance = cell[VARIANCE * stride], twice_mean = 2 * more_mean
    cdef Py_ssize_t i
    for i in range(count):
        variance[i] += more_variance + twice_mean * slack[i]
        slack[i] += more_slack
        mean[i] += more_mean


cdef inline (double, double) _squared_correlation(
    double mean, double slack, double variance,
    double low_slack, double low_variance, double high_mean, double high_variance,
) noexcept nogil:
    """Return it as a fraction. DBL_MIN scores a constant side 0 without a branch."""
    cdef double covariance = low_slack * mean + slack * high_mean
    cdef double retained = low_variance + high_variance + 2 * high_mean * low_slack
    return covariance * covariance, variance * retained + DBL_MIN


cdef dispatched _any_above(
    const double* mean, const double* slack, const double* variance,
    const double* low_slack, const double* low_variance, double high_mean, double high_variance,
    Py_ssize_t count, double bar, bint* found,
) noexcept nogil:
    """Tell whether any squared correlation is above ``bar``, which takes no division."""
    cdef double over, under, margin
    cdef int64_t signs = 0, bits
    cdef Py_ssize_t i
    for i in range(count):
        over, under = _squared_correlation(
            mean[i], slack[i], variance[i], low_slack[i], low_variance[i], high_mean, high_variance
        )
        # Gathering sign bits is vectorised, and gathering comparisons is not.
        margin = bar * under - over
        memcpy(&bits, &margin, sizeof(bits))
        signs |= bits
    found[0] = signs < 0


cdef dispatched _score(
    const double* mean, const double* slack, const double* variance,
    const double* low_slack, const double* low_variance, double high_mean, double high_variance,
    Py_ssize_t count, Row score, Py_ssize_t* best,
) noexcept nogil:
    """Write the squared correlations, and the index of the last highest one."""
    cdef double over, under
    cdef int64_t highest = 0, bits
    cdef Py_ssize_t i
    for i in range(count):
        over, under = _squared_correlation(
            mean[i], slack[i], variance[i], low_slack[i], low_variance[i], high_mean, high_variance
        )
        score[i] = over / under
        # Positive floats sort like their bits, and only a maximum of integers is vectorised.
        memcpy(&bits, &score[i], sizeof(bits))
        highest = max(highest, bits)
    i = count - 1
    while i > 0 and memcmp(&score[i], &highest, sizeof(highest)):
        i -= 1
    best[0] = i


cdef _check_bands(const double[:, ::1] bands, Py_ssize_t size, str name):
    if bands.shape[0] != ROWS or bands.shape[1] != size or size < 1:
        raise ValueError(f"{name} must have the shape (3, {size}), and not be empty")


def best_retentions(
    const double[:, ::1] cells, const double[:, ::1] below, const double[:, ::1] above,
    const Py_ssize_t[::1] allowed, Py_ssize_t[::1] best, double[::1] correlation,
):
    """For each of n points as the cap, find the retention of highest correlation.

    ``cells``, ``below`` and ``above`` (3, n) are the bands from the previous point to each point,
    up to it, and from it on. Cap ``j`` may take the first ``allowed[j] <= j`` points as retention.
    ``best`` (n) receives the retention's index and ``correlation`` (n) its value, or -1 and 0 where
    none is allowed.
    """
    cdef Py_ssize_t j, size = allowed.shape[0]
    _check_bands(cells, size, "cells")
    _check_bands(below, size, "below")
    _check_bands(above, size, "above")
    if best.shape[0] != size or correlation.shape[0] != size:
        raise ValueError("best and correlation need one value for each point")
    for j in range(size):
        if not 0 <= allowed[j] <= j:
            raise ValueError("a cap may only be allowed the retentions below it")

    cdef double[BLOCK] mean, slack, variance, scores
    cdef Py_ssize_t block, first, count, winner
    cdef bint found
    with nogil:
        best[:] = -1
        correlation[:] = 0
        # The highest retentions come first, since they mostly win and spare the others a division.
        for block in range((size - 1) // BLOCK, -1, -1):
            first = block * BLOCK
            for j in range(BLOCK):
                mean[j] = slack[j] = variance[j] = 0
            for j in range(first + 1, size):
                _widen(&cells[0, j], size, min(j - first, BLOCK), mean, slack, variance)
                count = min(allowed[j] - first, BLOCK)
                if count <= 0:
                    continue
                if best[j] >= 0:
                    _any_above(
                        mean, slack, variance, &below[SLACK, first], &below[VARIANCE, first],
                        above[MEAN, j], above[VARIANCE, j], count, correlation[j], &found,
                    )
                    if not found:
                        continue
                _score(
                    mean, slack, variance, &below[SLACK, first], &below[VARIANCE, first],
                    above[MEAN, j], above[VARIANCE, j], count, scores, &winner,
                )
                if best[j] < 0 or scores[winner] > correlation[j]:
                    best[j], correlation[j] = first + winner, scores[winner]
        for j in range(size):
            correlation[j] = sqrt(correlation[j])


def fill_layers(
    const double[:, ::1] cells, const Py_ssize_t[::1] opened,
    double[:, ::1] layers, double[:, :, ::1] out,
):
    """Write the band of every layer into ``out`` (3, caps, retentions); both axes ascend.

    ``cells`` (3, caps) are the bands from the previous cap to each cap. The first ``opened[j]``
    retentions lie at or below cap ``j``; the rest of that row of ``out`` is left alone. ``layers``
    (3, retentions) comes in as the band from each retention to its first cap, and is overwritten.
    """
    cdef Py_ssize_t i, j, row, caps = opened.shape[0], retentions = layers.shape[1]
    _check_bands(cells, caps, "cells")
    _check_bands(layers, retentions, "layers")
    if out.shape[0] != ROWS or out.shape[1] != caps or out.shape[2] != retentions:
        raise ValueError(f"out must have the shape (3, {caps}, {retentions})")
    for j in range(caps):
        if not 0 <= opened[j] <= retentions:
            raise ValueError("opened must count retentions")
    with nogil:
        for j in range(caps):
            if j > 0:
                _widen(
                    &cells[0, j], caps, opened[j - 1],
                    &layers[MEAN, 0], &layers[SLACK, 0], &layers[VARIANCE, 0],
                )
            for row in range(ROWS):
                for i in range(opened[j]):
                    out[row, j, i] = layers[row, i]

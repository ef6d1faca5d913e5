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


cdef dispatched _score(
    const double* mean, const double* slack, const double* variance,
    const double* low_slack, const double* low_variance, double high_mean, double high_variance,
    Py_ssize_t count, Row score, Py_ssize_t* best,
) noexcept nogil:
    """Write the squared correlations, and the index of the last highest one."""
    cdef double covariance, retained
    cdef int64_t highest = 0, bits
    cdef Py_ssize_t i
    for i in range(count):
        covariance = low_slack[i] * mean[i] + slack[i] * high_mean
        retained = low_variance[i] + high_variance + 2 * high_mean * low_slack[i]
        # DBL_MIN scores a constant side 0 without a branch.
        score[i] = covariance * covariance / (variance[i] * retained + DBL_MIN)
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
    const Py_ssize_t[::1] allowed,
    double[:, ::1] layers, double[::1] scores, Py_ssize_t[::1] best, double[::1] correlation,
):
    """For each of n points as the cap, find the retention of highest correlation.

    ``cells``, ``below`` and ``above`` (3, n) are the bands from the previous point to each point,
    up to it, and from it on. Cap ``j`` may take the first ``allowed[j] <= j`` points as retention.
    ``layers`` (3, n) and ``scores`` (n) are work space. ``best`` (n) receives the retention's
    index and ``correlation`` (n) its value, or -1 and 0 where none is allowed.
    """
    cdef Py_ssize_t j, size = allowed.shape[0]
    _check_bands(cells, size, "cells")
    _check_bands(below, size, "below")
    _check_bands(above, size, "above")
    _check_bands(layers, size, "layers")
    if scores.shape[0] != size or best.shape[0] != size or correlation.shape[0] != size:
        raise ValueError("scores, best and correlation need one value for each point")
    for j in range(size):
        if not 0 <= allowed[j] <= j:
            raise ValueError("a cap may only be allowed the retentions below it")

    cdef double* mean = &layers[MEAN, 0]
    cdef double* slack = &layers[SLACK, 0]
    cdef double* variance = &layers[VARIANCE, 0]
    layers[:, :] = 0
    with nogil:
        for j in range(size):
            _widen(&cells[0, j], size, j, mean, slack, variance)
            _score(
                mean, slack, variance, &below[SLACK, 0], &below[VARIANCE, 0],
                above[MEAN, j], above[VARIANCE, j], allowed[j], &scores[0], &best[j],
            )
            correlation[j] = sqrt(scores[best[j]]) if best[j] >= 0 else 0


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

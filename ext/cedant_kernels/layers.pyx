"""Sweeps over every pair of a retention and a cap.

A band of losses is three rows: the ``mean`` that it pays, its ``slack`` (the mean of the part
left unused) and its ``variance``. Two bands, one above the other, have the covariance
``slack of the lower * mean of the upper``. So raising the cap by one cell updates every open
layer with sums of positive terms: no digit is lost, and the state is one band per retention.
"""

from libc.float cimport DBL_MIN
from libc.math cimport sqrt

cdef enum:
    MEAN, SLACK, VARIANCE, ROWS


cdef inline void _widen(
    double[:, ::1] layers, Py_ssize_t count, const double[:, ::1] cells, Py_ssize_t cell
) noexcept nogil:
    cdef double* mean = &layers[MEAN, 0]
    cdef double* slack = &layers[SLACK, 0]
    cdef double* variance = &layers[VARIANCE, 0]
    cdef double more_mean = cells[MEAN, cell], more_slack = cells[SLACK, cell]
    cdef double more_variance = cells[VARIANCE, cell], twice_mean = 2 * more_mean
    cdef Py_ssize_t i
    for i in range(count):
        variance[i] += more_variance + twice_mean * slack[i]
        slack[i] += more_slack
        mean[i] += more_mean


cdef inline Py_ssize_t _argmax(const double* values, Py_ssize_t count) noexcept nogil:
    # Four running maxima, since one would wait on itself at every step.
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i, whole = count - count % 4
    for i in range(0, whole, 4):
        a, b = max(a, values[i]), max(b, values[i + 1])
        c, d = max(c, values[i + 2]), max(d, values[i + 3])
    for i in range(whole, count):
        a = max(a, values[i])
    a = max(max(a, b), max(c, d))
    i = count - 1
    while i > 0 and values[i] != a:
        i -= 1
    return i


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
    cdef Py_ssize_t i, j, size = allowed.shape[0]
    _check_bands(cells, size, "cells")
    _check_bands(below, size, "below")
    _check_bands(above, size, "above")
    _check_bands(layers, size, "layers")
    if scores.shape[0] != size or best.shape[0] != size or correlation.shape[0] != size:
        raise ValueError("scores, best and correlation need one value for each point")
    for j in range(size):
        if not 0 <= allowed[j] <= j:
            raise ValueError("a cap may only be allowed the retentions below it")

    cdef const double* mean = &layers[MEAN, 0]
    cdef const double* slack = &layers[SLACK, 0]
    cdef const double* variance = &layers[VARIANCE, 0]
    cdef const double* low_slack = &below[SLACK, 0]
    cdef const double* low_variance = &below[VARIANCE, 0]
    cdef double* score = &scores[0]
    cdef double high_mean, high_variance, covariance, retained
    layers[:, :] = 0
    with nogil:
        for j in range(size):
            _widen(layers, j, cells, j)
            high_mean, high_variance = above[MEAN, j], above[VARIANCE, j]
            for i in range(allowed[j]):
                covariance = low_slack[i] * mean[i] + slack[i] * high_mean
                retained = low_variance[i] + high_variance + 2 * high_mean * low_slack[i]
                # DBL_MIN scores a constant side 0 without a branch.
                score[i] = covariance * covariance / (variance[i] * retained + DBL_MIN)
            best[j] = _argmax(score, allowed[j])
            correlation[j] = sqrt(score[best[j]]) if best[j] >= 0 else 0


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
                _widen(layers, opened[j - 1], cells, j)
            for row in range(ROWS):
                for i in range(opened[j]):
                    out[row, j, i] = layers[row, i]

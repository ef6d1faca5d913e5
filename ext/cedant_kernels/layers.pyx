"""Bands of losses, and sweeps over every pair of a retention and a cap.

A band of losses is three rows: the ``mean`` that it pays, its ``slack`` (the mean of the part
left unused) and its ``variance``. Two bands, one above the other, have the covariance
``slack of the lower * mean of the upper``. So raising the cap by one cell updates every open
layer with sums of positive terms: no digit is lost, and the state is one band per retention.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, NAN, isinf, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

cdef extern from "dispatch.h":
    ctypedef void dispatched "CEDANT_DISPATCHED"
    ctypedef double* Row "cedant_row"

cdef enum:
    MEAN, SLACK, VARIANCE, ROWS

cdef enum:
    # So many retentions are scored together, or ruled out together by one bound.
    BLOCK = 32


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


cdef struct Band:
    double mean, slack, variance


cdef inline Band _join(Band lower, Band upper) noexcept nogil:
    return Band(
        lower.mean + upper.mean,
        lower.slack + upper.slack,
        lower.variance + upper.variance + 2 * lower.slack * upper.mean,
    )


cdef inline Band _band(const double[:, ::1] bands, Py_ssize_t k) noexcept nogil:
    return Band(bands[MEAN, k], bands[SLACK, k], bands[VARIANCE, k])


cdef inline double _covariance(double low_slack, Band layer, Band high) noexcept nogil:
    return low_slack * layer.mean + layer.slack * high.mean


cdef inline double _retained(double low_slack, double low_variance, Band high) noexcept nogil:
    return low_variance + high.variance + 2 * high.mean * low_slack


cdef dispatched _score(
    const double* mean, const double* slack, const double* variance, Band rest,
    const double* low_slack, const double* low_variance, Band high,
    Py_ssize_t count, Row score, Py_ssize_t* best,
) noexcept nogil:
    """Write the squared correlations of these bands joined to ``rest``, and where the last
    highest one is."""
    cdef double covariance, retained
    cdef Band layer
    cdef int64_t highest = 0, bits
    cdef Py_ssize_t i
    for i in range(count):
        layer = _join(Band(mean[i], slack[i], variance[i]), rest)
        covariance = _covariance(low_slack[i], layer, high)
        retained = _retained(low_slack[i], low_variance[i], high)
        # DBL_MIN scores a constant side 0 without a branch.
        score[i] = covariance * covariance / (layer.variance * retained + DBL_MIN)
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


def accumulate(const double[:, ::1] cells, double[:, ::1] below, double[:, ::1] above):
    """Write the bands (3, n) up to each of n points and from each on.

    ``cells`` (3, n + 1) are those up to the first point, between the points, and from the last on.
    """
    cdef Py_ssize_t j, size = below.shape[1]
    _check_bands(cells, size + 1, "cells")
    _check_bands(below, size, "below")
    _check_bands(above, size, "above")
    cdef Band low = _band(cells, 0), high = _band(cells, size)
    with nogil:
        for j in range(size):
            if j:
                low = _join(low, _band(cells, j))
            below[MEAN, j], below[SLACK, j], below[VARIANCE, j] = low.mean, low.slack, low.variance
        for j in range(size - 1, -1, -1):
            if j < size - 1:
                high = _join(_band(cells, j + 1), high)
            above[MEAN, j], above[SLACK, j] = high.mean, high.slack
            above[VARIANCE, j] = high.variance


def best_retentions(
    const double[:, ::1] cells, const double[:, ::1] below, const double[:, ::1] above,
    const Py_ssize_t[::1] allowed, Py_ssize_t[::1] best, double[::1] correlation, double least = 0,
):
    """For each of n points as the cap, find the retention of highest correlation.

    ``cells``, ``below`` and ``above`` (3, n) are the bands from the previous point to each point,
    up to it, and from it on. Cap ``j`` may take the first ``allowed[j] <= j`` points as retention.
    ``best`` (n) receives the retention's index and ``correlation`` (n) its value, or -1 and 0 where
    none that is allowed reaches ``least``.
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
    cdef Py_ssize_t block, first, last, winner
    cdef double bar, covariance, spread
    cdef Band rest, high, widest
    with nogil:
        best[:] = -1
        correlation[:] = 0
        # The highest retentions come first, since they mostly win and so rule the others out.
        for block in range((size - 1) // BLOCK, -1, -1):
            first, rest = block * BLOCK, Band(0, 0, 0)
            for j in range(BLOCK):
                mean[j] = slack[j] = variance[j] = 0
            for j in range(first + 1, size):
                # Above the block all its layers grow alike, and `rest` holds that part.
                if j - first <= BLOCK:
                    _widen(&cells[0, j], size, j - first, mean, slack, variance)
                else:
                    rest = _join(rest, _band(cells, j))
                last = min(allowed[j] - first, BLOCK) - 1
                if last < 0:
                    continue
                # Every figure of a band grows with it, so the block's ends bound all its scores.
                high, widest = _band(above, j), _join(Band(mean[0], slack[0], variance[0]), rest)
                covariance = _covariance(below[SLACK, first + last], widest, high)
                spread = _join(Band(mean[last], slack[last], variance[last]), rest).variance
                spread *= _retained(below[SLACK, first], below[VARIANCE, first], high)
                bar = max(correlation[j], least * least)
                if covariance * covariance < bar * spread:
                    continue
                _score(
                    mean, slack, variance, rest, &below[SLACK, first], &below[VARIANCE, first],
                    high, last + 1, scores, &winner,
                )
                if scores[winner] > bar or (best[j] < 0 and scores[winner] == bar):
                    best[j], correlation[j] = first + winner, scores[winner]
        for j in range(size):
            correlation[j] = sqrt(correlation[j])


def correlate(const double[:, ::1] bands, double[::1] out):
    """Write the correlation under each of n layers, or NaN if a side is constant.

    ``bands`` (3, 3 n) are those below all the layers, then the layers, then those above.
    """
    cdef Py_ssize_t k, size = out.shape[0]
    if bands.shape[0] != ROWS or bands.shape[1] != 3 * size:
        raise ValueError("bands must have three rows, and three columns for each layer")
    cdef Band low, layer, high
    cdef double retained, ratio
    with nogil:
        for k in range(size):
            low, layer, high = _band(bands, k), _band(bands, size + k), _band(bands, 2 * size + k)
            if not high.mean:
                layer.slack = 0  # it is infinite in an unlimited layer, and counts for nothing
            retained = _retained(low.slack, low.variance, high)
            ratio = _covariance(low.slack, layer, high) / sqrt(layer.variance) / sqrt(retained)
            out[k] = (1 if ratio > 1 else ratio) if layer.variance > 0 and retained > 0 else NAN


def halve_bands(
    const double[:] start, const double[:] end, const double[:] width, double median,
    double[:, ::1] out,
):
    """Write each band's point nearest to the median, and its widths above and below, as (3, n).

    Either end may be infinite. ``width`` may be None, and otherwise saves rounding ``end - start``.
    """
    cdef Py_ssize_t k, size = start.shape[0]
    cdef bint given = width is not None
    if end.shape[0] != size or (given and width.shape[0] != size):
        raise ValueError("end and width need a value for each start")
    if out.shape[0] != 3 or out.shape[1] != size:
        raise ValueError("out must have three rows, and a column for each band")
    cdef double whole, pivot
    with nogil:
        for k in range(size):
            whole = width[k] if given else (end[k] - start[k] if end[k] > start[k] else 0)
            out[0, k] = pivot = min(max(median, start[k]), end[k])
            if pivot == start[k]:
                out[1, k], out[2, k] = whole, 0
            else:
                out[1, k], out[2, k] = end[k] - pivot, whole if pivot == end[k] else pivot - start[k]


def join_halves(
    const double[:, ::1] halves, const double[:, :] up, const double[:, :] down, double[:, ::1] out
):
    """Write the bands, given those ``halves`` and the first two moments (2, n) of each half."""
    cdef Py_ssize_t k, size = halves.shape[1]
    if not (halves.shape[0] == out.shape[0] == ROWS and up.shape[0] == down.shape[0] == 2):
        raise ValueError("halves and out need three rows, and the moments two")
    if not out.shape[1] == up.shape[1] == down.shape[1] == size:
        raise ValueError("all need a column for each band")
    cdef double rise, fall, square, variance
    with nogil:
        for k in range(size):
            rise, fall, square = halves[1, k], halves[2, k], up[1, k] + down[1, k]
            out[MEAN, k] = INFINITY if isinf(fall) else fall - down[0, k] + up[0, k]
            out[SLACK, k] = INFINITY if isinf(rise) else rise - up[0, k] + down[0, k]
            variance = square - (up[0, k] - down[0, k]) * (up[0, k] - down[0, k])
            out[VARIANCE, k] = INFINITY if isinf(square) else (0 if variance < 0 else variance)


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

"""Panjer's recursion for the law of a total on a lattice."""

from libc.math cimport M_LN2, exp, floor, ldexp

cdef extern from "dispatch.h":
    ctypedef void dispatched "CEDANT_DISPATCHED"

cdef enum:
    # Sums are split over this many accumulators, in a fixed order, so that they vectorise.
    WAYS = 16


cdef dispatched _dot(const double* a, const double* b, Py_ssize_t size, double* out) noexcept nogil:
    cdef double[WAYS] sums
    cdef Py_ssize_t i, j, whole = size - size % WAYS
    for j in range(WAYS):
        sums[j] = 0
    for i in range(whole // WAYS):
        for j in range(WAYS):
            sums[j] += a[i * WAYS + j] * b[i * WAYS + j]
    for i in range(whole, size):
        sums[0] += a[i] * b[i]
    for j in range(WAYS):
        out[0] += sums[j]


def recurse(
    const double[::1] plain, const double[::1] weighted, double log_first, double[::1] out
):
    """Write the chances of the totals 0, 1, ..., given the logarithm of the first.

    ``out[k]`` is the sum over claims ``j`` of ``(plain[-j] + weighted[-j] / k) out[k - j]``: both
    run from the largest claim down to 1. ``plain`` may be empty, as it is for Poisson counts. The
    chances are held times a power of two, so the first may be far too small for a float.
    """
    cdef Py_ssize_t claims = weighted.shape[0], size = out.shape[0], k, j, low, alive = 0
    cdef bint contagious = plain.shape[0] > 0
    if not (claims and size) or (contagious and plain.shape[0] != claims):
        raise ValueError("plain must be empty or as long as weighted, and the rest not empty")
    cdef double exponent = floor(log_first / M_LN2), total
    with nogil:
        out[0] = exp(log_first - exponent * M_LN2)
        for k in range(1, size):
            low, total = min(max(k - claims, alive), k - 1), 0
            _dot(&out[low], &weighted[claims - (k - low)], k - low, &total)
            total /= k
            if contagious:
                _dot(&out[low], &plain[claims - (k - low)], k - low, &total)
            # Products of tinier numbers would be subnormal, and a hundred times slower.
            out[k] = total if abs(total) > 1e-150 else 0
            if total > 1e60:
                exponent += 200
                for j in range(alive, k + 1):
                    out[j] = ldexp(out[j], -200) if abs(out[j]) > 1e-90 else 0
                while not out[alive]:
                    alive += 1
        for k in range(alive, size):
            out[k] = ldexp(out[k], <int> max(exponent, -3000.0))

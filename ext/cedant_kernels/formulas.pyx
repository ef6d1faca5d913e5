"""Layer moments from a family's partial moments, with the size of the terms that made them."""

from libc.math cimport INFINITY, fabs, isfinite, isinf

cdef enum:
    # Adjoining layers share an end, which is then among so many of the last points listed.
    RECENT = 3


cdef inline Py_ssize_t _listed(double x, double* points, Py_ssize_t* count) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(max(count[0] - RECENT, 0), count[0]):
        if points[k] == x:
            return k
    points[count[0]] = x
    count[0] += 1
    return count[0] - 1


def list_ends(
    const double[::1] start,
    const double[::1] width,
    double sign,
    double last,
    double thinnest,
    double[::1] points,
    Py_ssize_t[:, ::1] places,
):
    """List the ``points`` at which layers need the formulas, and return how many there are.

    ``places`` [layer, 2] receives where each one's start and end are listed. The end is -1 if it
    reaches ``last``, and both are for a layer narrower than ``thinnest`` times its start.
    """
    cdef Py_ssize_t i, count = 0, size = start.shape[0]
    if not (width.shape[0] == places.shape[0] == size and places.shape[1] == 2):
        raise ValueError("width and places need a row for each start")
    if points.shape[0] < 2 * size:
        raise ValueError("points needs room for both ends of each layer")
    cdef double end
    with nogil:
        for i in range(size):
            end = start[i] + sign * width[i]
            places[i, 0] = places[i, 1] = -1
            if not sign * end < sign * last:
                places[i, 0] = _listed(start[i], &points[0], &count)
            elif width[i] >= thinnest * fabs(start[i]):
                places[i, 0] = _listed(start[i], &points[0], &count)
                places[i, 1] = _listed(end, &points[0], &count)
    return count


def expand_excess(
    const double[:, ::1] partial, const double[::1] x, double sign, double[:, :, ::1] out
):
    """Write ``E[(sign * (X - x))+ ** k]`` and the size of its terms, as [2, k - 1, point].

    ``partial`` [j, point] holds the moments 0, 1, ... of the loss beyond each point.
    """
    cdef Py_ssize_t i, j, k, order = partial.shape[0] - 1, size = x.shape[0]
    if not (out.shape[0] == 2 and out.shape[1] == order and out.shape[2] == partial.shape[1] == size):
        raise ValueError("out must have the shape (2, order, points)")
    cdef double moment, terms, choose, side = 1
    with nogil:
        for k in range(1, order + 1):
            side *= sign
            for i in range(size):
                moment = terms = partial[0, i]
                choose = 1
                for j in range(1, k + 1):
                    choose = choose * (k - j + 1) / j
                    moment = choose * partial[j, i] - x[i] * moment
                    terms = fabs(choose * partial[j, i]) + fabs(x[i]) * terms
                out[0, k - 1, i] = INFINITY if isinf(partial[k, i]) else side * moment
                out[1, k - 1, i] = terms


cdef inline double _lifted(
    const double[:, ::1] moments, Py_ssize_t point, Py_ssize_t k, double gap
) noexcept nogil:
    """Return what an excess adds to the k-th moment of one that starts ``gap`` lower."""
    cdef double choose = k, total = k * moments[0, point]
    cdef Py_ssize_t j
    for j in range(2, k + 1):
        choose = choose * (k - j + 1) / j
        total = total * gap + choose * moments[j - 1, point]
    return total


def take_differences(
    const double[:, ::1] excess,
    const double[:, ::1] sizes,
    const Py_ssize_t[:, ::1] places,
    const double[::1] width,
    double most_lost,
    double[:, ::1] out,
    unsigned char[::1] trusted,
):
    """Write the layers' moments [k - 1, layer], as differences of ``excess`` [k - 1, point].

    A layer is ``trusted`` if the terms of each moment are at most ``most_lost`` times its size.
    """
    cdef Py_ssize_t i, k, start, end, order = excess.shape[0], size = width.shape[0]
    if not (
        sizes.shape[0] == out.shape[0] == order
        and sizes.shape[1] == excess.shape[1]
        and out.shape[1] == trusted.shape[0] == places.shape[0] == size
        and places.shape[1] == 2
    ):
        raise ValueError("the arrays differ in their orders, points or layers")
    for i in range(size):
        if max(places[i, 0], places[i, 1]) >= excess.shape[1]:
            raise ValueError("places must point into excess")
    cdef double moment, terms
    with nogil:
        for i in range(size):
            start, end = places[i, 0], places[i, 1]
            trusted[i] = start >= 0
            for k in range(order if start >= 0 else 0):
                moment, terms = excess[k, start], sizes[k, start]
                if end >= 0:
                    moment -= _lifted(excess, end, k + 1, width[i])
                    terms += _lifted(sizes, end, k + 1, width[i])
                out[k, i] = moment
                if not (terms <= most_lost * moment and isfinite(moment)):
                    trusted[i] &= end < 0 and moment == INFINITY

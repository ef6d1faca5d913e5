"""The means of bands of a layer's yearly total, for claims whose law is smooth across the layer.

The trapezoidal rule puts the claims on four short lattices, each with twice the step of the last,
and Panjer's recursion gives the total on each. A band that ends on all four has an error in even
powers of the step, of which Romberg's rule removes three. Amounts are in limits.
"""

from libc.math cimport NAN, exp, expm1, fabs, isnan, log1p, rint

from numpy import ascontiguousarray, empty

cdef enum:
    LATTICES = 4
    # The steps in a limit of the finest one, at the first try and at the last.
    FEWEST_STEPS = 32
    MOST_STEPS = 128
    # A band ends on a point of the coarsest lattice, which has at least so many steps in a limit.
    PARTS = 4
    # The recursion's work grows with the limits that it spans.
    MOST_LIMITS = 16
    # Differences of this order are tiny where the law is smooth, and not across a kink.
    ORDER = 10

# The greatest such difference beside the mean chance. It bounds what a kink can hide to 1e-7.
cdef double _SMOOTH = 3e-6
# How far the extrapolations from the three finer and the three coarser lattices may differ. The
# error of all four together is then about a hundredth of that.
cdef double _AGREEMENT = 2e-6
# The rounding in the total's chances, beside the first.
cdef double _NOISE = 1e-13
# Below this logarithm of the chance of no claim, the recursion would start near underflow.
cdef double _LEAST_LOG = -500
# An amount is a whole number of parts if it is within this of one.
cdef double _WHOLE = 1e-11


cdef bint _is_smooth(const double* chances, Py_ssize_t steps, double* work) noexcept nogil:
    cdef Py_ssize_t k, order
    cdef double total = 0
    for k in range(steps + 1):
        work[k] = chances[k]
        total += chances[k]
    for order in range(ORDER):
        for k in range(steps - order):
            work[k] -= work[k + 1]
    for k in range(steps + 1 - ORDER):
        if not fabs(work[k]) <= _SMOOTH * total / steps:
            return False
    return True


cdef inline double _dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    """Multiply two rows of a multiple of four values, too short for a call of the long routine."""
    cdef double w = 0, x = 0, y = 0, z = 0
    cdef Py_ssize_t i
    for i in range(0, size, 4):
        w, x = w + a[i] * b[i], x + a[i + 1] * b[i + 1]
        y, z = y + a[i + 2] * b[i + 2], z + a[i + 3] * b[i + 3]
    return (w + x) + (y + z)


cdef bint _part_means(
    const double* chances, Py_ssize_t stride, Py_ssize_t steps, double mean, double contagion,
    Py_ssize_t parts, double* work, double* out,
) noexcept nogil:
    """Write the total's mean in each of the first ``parts``, or return False on an underflow.

    The lattice has ``steps`` in a limit, at every ``stride``-th of the chances.
    """
    cdef Py_ssize_t j, k, part, in_part = steps // PARTS
    cdef double positive = (chances[0] + chances[stride]) / 2, log_none = -mean * positive
    if contagion:
        log_none = -log1p(contagion * mean * positive) / contagion
    if log_none < _LEAST_LOG:
        return False

    # The weights run from the largest claim down, and the total's chances follow a row of zeros.
    cdef double* plain = work
    cdef double* weighted = plain + steps
    cdef double* totals = weighted + 2 * steps
    cdef double mass, scale = mean / (1 + contagion * mean * positive)
    for j in range(1, steps + 1):
        mass = chances[(j - 1) * stride]
        mass += -chances[(j + 1) * stride] if j < steps else chances[j * stride]
        plain[steps - j] = scale * mass / 2 * contagion
        weighted[steps - j] = scale * mass / 2 * (1 - contagion) * j
        totals[-j] = 0

    cdef double beyond = -expm1(log_none), area
    totals[0] = exp(log_none)
    for part in range(parts):
        area = 0
        for k in range(part * in_part + 1, (part + 1) * in_part + 1):
            area += beyond
            totals[k] = _dot(weighted, totals + k - steps, steps) * (1 / <double> k)
            if contagion:
                totals[k] += _dot(plain, totals + k - steps, steps)
            beyond -= totals[k]
        out[part] = area / steps
    return True


cdef double _extrapolate(const double* means, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Return the mean of these parts at no step, or NaN if the lattices disagree."""
    cdef double[LATTICES] figures
    cdef double gain = 1, gap = 0
    cdef Py_ssize_t k, lattice, order
    for lattice in range(LATTICES):
        figures[lattice] = 0
        for k in range(first, last):
            figures[lattice] += means[lattice * PARTS * MOST_LIMITS + k]
    for order in range(1, LATTICES):
        gain *= 4
        gap = fabs(figures[0] - figures[1])
        for lattice in range(LATTICES - order):
            figures[lattice] += (figures[lattice] - figures[lattice + 1]) / (gain - 1)
    if gap <= _AGREEMENT * figures[0] + _NOISE * (last - first) * means[0]:
        return max(figures[0], 0)
    return NAN


cdef Py_ssize_t _as_parts(double limits) noexcept nogil:
    """Return an amount in whole parts, or -1 if it is none or is too far."""
    cdef double parts = rint(limits * PARTS)
    if 0 <= parts <= PARTS * MOST_LIMITS and fabs(limits * PARTS - parts) < _WHOLE:
        return <Py_ssize_t> parts
    return -1


cdef bint _solve(
    const double* chances, Py_ssize_t steps, double mean, double contagion, Py_ssize_t parts,
    double* means,
) noexcept nogil:
    """Write the mean of each part on each lattice, or return False if this route cannot."""
    cdef double[(MOST_LIMITS + 3) * MOST_STEPS + 1] work
    cdef Py_ssize_t lattice
    if not _is_smooth(chances, steps, work):
        return False
    for lattice in range(LATTICES):
        if not _part_means(
            chances, 1 << lattice, steps >> lattice, mean, contagion, parts, work,
            means + lattice * PARTS * MOST_LIMITS,
        ):
            return False
    return True


def band_means(
    survival, double retention, double limit, double mean, double contagion, double weight,
    list bands,
):
    """Return the total's mean in each of the ``bands``, or NaN where it is in doubt.

    ``survival`` gives the chances that a claim exceeds an array of amounts. The count has this
    ``mean`` and a ``contagion`` of at least 0, and ``weight`` multiplies its chances above 0. A band
    is a start and a width.
    """
    if not (contagion >= 0 and limit > 0):
        raise ValueError("contagion must be at least 0, and limit positive")
    cdef Py_ssize_t k, first, last, parts = 0, steps = FEWEST_STEPS
    cdef double start, width
    found, wanted = [NAN] * len(bands), []
    for k, (start, width) in enumerate(bands):
        first, last = _as_parts(start / limit), _as_parts((start + width) / limit)
        if 0 <= first < last:
            wanted.append((k, first, last))
            parts = max(parts, last)

    cdef double[LATTICES * PARTS * MOST_LIMITS] means
    cdef double[::1] amounts
    cdef const double[::1] chances
    cdef double figure
    cdef bint solved
    while wanted and steps <= MOST_STEPS:
        amounts = points = empty(steps + 1)
        for k in range(steps + 1):
            amounts[k] = retention + limit * k / steps
        chances = ascontiguousarray(survival(points), float)
        if chances.shape[0] != steps + 1:
            raise ValueError("survival must return a chance for each amount")
        with nogil:
            solved = _solve(&chances[0], steps, mean, contagion, parts, means)
        if solved:
            # A band keeps its first answer, which so does not depend on the other bands.
            tried, wanted = wanted, []
            for k, first, last in tried:
                found[k] = figure = weight * limit * _extrapolate(means, first, last)
                if isnan(figure):
                    wanted.append((k, first, last))
        steps *= 4
    return found

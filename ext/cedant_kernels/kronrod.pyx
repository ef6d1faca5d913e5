"""Adaptive Gauss-Kronrod quadrature over a log return: expectations, layer costs and the CRPS."""

from libc.math cimport INFINITY, exp, fabs, isfinite, log, log1p

from cedant_kernels.returns cimport Returns

cdef enum:
    # Kronrod's 15 nodes, and both ends of the panel.
    POINTS = 17
    MOST_PANELS = 2000

# The upper half of the rule on [-1, 1], from the middle; Gauss's 7 nodes are the even ones.
cdef double[8] NODES = [
    0.0, 0.20778495500789848, 0.4058451513773972, 0.5860872354676911,
    0.7415311855993945, 0.8648644233597691, 0.9491079123427585, 0.9914553711208126,
]
cdef double[8] KRONROD = [
    0.20948214108472782, 0.20443294007529889, 0.19035057806478542, 0.1690047266392679,
    0.14065325971552592, 0.10479001032225019, 0.06309209262997856, 0.022935322010529224,
]
cdef double[8] GAUSS = [
    0.4179591836734694, 0, 0.3818300505051189, 0, 0.27970539148927664, 0, 0.1294849661688697, 0,
]
cdef double END = 1 - 1e-12
# The points in rising order, and the weights that extrapolate the 15 nodes to the upper end.
cdef double[POINTS] PLACES, TO_END
PLACES[0], PLACES[POINTS - 1] = -END, END
for _k in range(8):
    PLACES[8 - _k], PLACES[8 + _k] = -NODES[_k], NODES[_k]
for _k in range(1, POINTS - 1):
    TO_END[_k] = 1
    for _j in range(1, POINTS - 1):
        if _j != _k:
            TO_END[_k] *= (END - PLACES[_j]) / (PLACES[_k] - PLACES[_j])


cdef struct Panel:
    double low, high, value, error


cdef class _Integrand:
    cdef Returns law

    cdef int fill(self, double* values) except -1:
        """Replace ``POINTS`` returns by the integrand there."""

    cdef Panel measure(self, double low, double high) except *:
        cdef double[POINTS] f
        cdef double half = (high - low) / 2, fine = 0, rough = 0, top = 0, bottom = 0
        cdef int k
        for k in range(POINTS):
            f[k] = low + half * (1 + PLACES[k])
        self.fill(f)
        for k in range(1, POINTS - 1):
            fine += KRONROD[abs(k - 8)] * f[k]
            rough += GAUSS[abs(k - 8)] * f[k]
            top += TO_END[k] * f[k]
            bottom += TO_END[k] * f[POINTS - 1 - k]
        # A kink between the last node and the end would fool both rules alike.
        cdef double hidden = (fabs(top - f[POINTS - 1]) + fabs(bottom - f[0])) * (1 - NODES[7])
        return Panel(low, high, fine * half, (fabs(fine - rough) + hidden) * half)

    cdef (double, double) integrate(self, list edges, double tolerance) except *:
        """Return the integral between the outer ``edges`` and its error, halving the worst panel."""
        cdef Panel[MOST_PANELS] panels
        cdef Py_ssize_t k, worst, count
        cdef double value, size, error, middle
        # The normal part is a spike that wide panels could step over.
        spike = [self.law.centre + score * self.law.spread for score in (-9, -3, 0, 3, 9)]
        low, high = min(edges), max(edges)
        edges = sorted({*edges, *[z for z in spike if low < z < high]})
        if len(edges) > MOST_PANELS // 2:
            first = self.integrate(edges[: len(edges) // 2 + 1], tolerance)
            second = self.integrate(edges[len(edges) // 2 :], tolerance)
            return first[0] + second[0], first[1] + second[1]
        count = len(edges) - 1
        for k in range(count):
            panels[k] = self.measure(edges[k], edges[k + 1])
        while True:
            value = size = error = worst = 0
            for k in range(count):
                value += panels[k].value
                size += fabs(panels[k].value)
                error += panels[k].error
                if panels[k].error > panels[worst].error:
                    worst = k
            if not error > tolerance * size or count == MOST_PANELS:
                return value, error
            middle = (panels[worst].low + panels[worst].high) / 2
            panels[count] = self.measure(middle, panels[worst].high)
            panels[worst] = self.measure(panels[worst].low, middle)
            count += 1


cdef class _Payoff(_Integrand):
    cdef object payoff

    cdef int fill(self, double* values) except -1:
        cdef const double[::1] paid = self.payoff([values[k] for k in range(POINTS)])
        if paid.shape[0] != POINTS:
            raise ValueError("the payoff must give one value for each return")
        for k in range(POINTS):
            values[k] = paid[k] * self.law.density(values[k]) if paid[k] else 0


cdef class _Tail(_Integrand):
    """``exp(z) * (sure + share * chance(z))``, with the bracket squared if asked."""

    cdef double sure, share
    cdef int sign
    cdef bint squared

    cdef int fill(self, double* values) except -1:
        cdef double chance
        for k in range(POINTS):
            chance = self.sure + self.share * self.law.chance(values[k], self.sign)
            values[k] = exp(values[k]) * chance * (chance if self.squared else 1)


cdef _Tail _tail(Returns law, int sign, bint squared, double sure, double share):
    cdef _Tail tail = _Tail()
    tail.law, tail.sign, tail.squared, tail.sure, tail.share = law, sign, squared, sure, share
    return tail


def expectation(Returns law not None, payoff, list edges):
    """Return the integral of ``payoff`` times the density between ``edges``, and its error.

    ``payoff`` maps a list of returns to an array, and is smooth between the edges.
    """
    cdef _Payoff integrand = _Payoff()
    integrand.law, integrand.payoff = law, payoff
    return integrand.integrate(edges, 1e-11)


def layer_cost(Returns law not None, Returns tilted not None, double mean, double start, double width):
    """Return ``E[min(max(X - start, 0), width)]`` for ``X = exp(Z)``, which has this ``mean``.

    ``tilted`` is the law of ``Z`` weighted by ``X``. Where the formula would lose its digits, the
    tail is integrated instead.
    """
    cdef double low = log(start), high = log(start + width), plus, minus, span
    if not start:
        return mean * tilted.chance(high, -1) + (width * law.chance(high, +1) if high < INFINITY else 0)
    plus, minus = mean * tilted.chance(low, +1), start * law.chance(low, +1)
    if not isfinite(high):
        return max(plus - minus, 0.0)
    plus += (start + width) * law.chance(high, +1)
    minus += mean * tilted.chance(high, +1)
    if plus - minus >= 1e-3 * plus:
        return plus - minus
    if not low < high:
        return width * law.chance(low, +1)
    # The ends were rounded, which matters in a thin layer; the mean height does not suffer.
    span = log1p(width / start)
    return _tail(law, +1, False, 0, 1).integrate([low, high], 1e-10)[0] * span / (high - low)


def crps(Returns law not None, double empty, double outcome):
    """Return the CRPS of ``outcome`` under ``exp(Z)``, which is 0 with the chance ``empty``."""
    cdef double median = law.quantile(0.5, +1), top = law.quantile(1e-20, +1)
    cdef double z = log(outcome) if outcome > 0 else median - 40
    below = _tail(law, -1, True, empty, 1 - empty).integrate([z - 40, z - 4, z], 1e-8)[0]
    edges = [z, min(max(z, median - 4), top), max(z + 1, top)] if z < top else [z, z + 40]
    return below + _tail(law, +1, True, 0, 1 - empty).integrate(edges, 1e-8)[0]

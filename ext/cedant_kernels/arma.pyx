"""The exact Gaussian likelihood of an ARMA model of orders up to 3, and its forecasts.

A model is ``p + q`` free numbers whose hyperbolic tangents are the partial autocorrelations of its
two polynomials, so that every model is stationary and invertible (Jones, 1980). One more number, if
present, is the mean. The Kalman filter runs in the fast form of Morf, Sidhu and Kailath (1974),
which needs the first autocovariances and no matrix.
"""

from libc.math cimport pow, sqrt, tanh

cdef enum:
    ORDER = 3
    STATES = 4
    MOST_FREE = 7

# Nearer to a unit root the filter loses its digits.
cdef double EDGE = 0.9999


cdef struct Model:
    double ar[STATES]
    double ma[STATES]
    double covariances[STATES + 1]
    double mean


cdef double _levinson(
    const double* free, int order, double* coefficients, double* correlations
) noexcept nogil:
    """Write an autoregression's coefficients and first autocorrelations; return its variance."""
    cdef double[ORDER] before
    cdef double partial, unexplained = 1
    cdef int j, k
    correlations[0] = 1
    for k in range(STATES):
        coefficients[k] = 0
    for k in range(order):
        partial = max(-EDGE, min(tanh(free[k]), EDGE))
        correlations[k + 1] = partial * unexplained
        for j in range(k):
            before[j] = coefficients[j]
            correlations[k + 1] += before[j] * correlations[k - j]
        for j in range(k):
            coefficients[j] -= partial * before[k - 1 - j]
        coefficients[k] = partial
        unexplained *= 1 - partial * partial
    return 1 / unexplained


cdef Model _model(const double* free, int p, int q, bint has_mean) noexcept nogil:
    cdef Model model
    cdef double[2 * STATES] correlations
    cdef double[STATES] minus_ma
    cdef int i, j, k
    _levinson(free + p, q, minus_ma, correlations)
    cdef double variance = _levinson(free, p, model.ar, correlations)
    for k in range(p + 1, 2 * STATES):
        correlations[k] = 0
        for j in range(p):
            correlations[k] += model.ar[j] * correlations[k - 1 - j]
    for k in range(STATES):
        model.ma[k] = -minus_ma[k - 1] if k else 1
    for k in range(STATES + 1):
        model.covariances[k] = 0
        for i in range(q + 1):
            for j in range(q + 1):
                model.covariances[k] += model.ma[i] * model.ma[j] * correlations[abs(k + i - j)]
        model.covariances[k] *= variance
    model.mean = free[p + q] if has_mean else 0
    return model


cdef inline void _advance(const double* ar, double* state) noexcept nogil:
    """Move a state, which holds the forecasts of the next four values, one step on."""
    cdef double last = ar[0] * state[3] + ar[1] * state[2] + ar[2] * state[1]
    state[0], state[1], state[2], state[3] = state[1], state[2], state[3], last


cdef void _filter(
    const Model* model, const double* y, Py_ssize_t size, double* residuals, double* ahead
) noexcept nogil:
    """Write residuals whose sum of squares falls as the likelihood rises, and the last state."""
    cdef double[STATES] state, gain, change
    cdef double variance = model.covariances[0], inverse = 1 / variance, root = sqrt(inverse)
    cdef double determinant = 1, error, shrink, moved
    cdef bint settled = False
    cdef Py_ssize_t t
    cdef int k
    for k in range(STATES):
        state[k], gain[k], change[k] = 0, model.covariances[k + 1], model.covariances[k + 1]
    for t in range(size):
        error = y[t] - model.mean - state[0]
        residuals[t] = error * root
        determinant *= variance
        _advance(model.ar, state)
        for k in range(STATES):
            state[k] += gain[k] * inverse * error
        if not settled:
            shrink = change[0] * inverse
            variance = max(variance - change[0] * shrink, 1.0)
            _advance(model.ar, change)
            for k in range(STATES):
                moved = change[k]
                change[k] -= shrink * gain[k]
                gain[k] -= shrink * moved
            inverse = 1 / variance
            root = sqrt(inverse)
            settled = change[0] ** 2 + change[1] ** 2 + change[2] ** 2 + change[3] ** 2 < 1e-18
    root = pow(determinant, 0.5 / size)
    for t in range(size):
        residuals[t] *= root
    for k in range(STATES):
        ahead[k] = state[k]


cdef class Arma:
    """Models of the orders ``p`` and ``q`` for the series ``y``, with or without a mean."""

    cdef const double[::1] y
    cdef int p, q
    cdef bint has_mean

    def __init__(self, const double[::1] y, int p, int q, bint has_mean):
        if not (0 <= p <= ORDER and 0 <= q <= ORDER and y.shape[0]):
            raise ValueError("the orders must be from 0 to 3, and the series not empty")
        self.y, self.p, self.q, self.has_mean = y, p, q, has_mean

    cdef Model _read(self, const double[::1] free) except *:
        cdef double[MOST_FREE] numbers
        if free.shape[0] != self.p + self.q + self.has_mean:
            raise ValueError("free needs p + q numbers, and one more for a mean")
        for k in range(free.shape[0]):
            numbers[k] = free[k]
        return _model(numbers, self.p, self.q, self.has_mean)

    def residuals(self, const double[::1] free, double[::1] out):
        """Write n residuals; the log likelihood is ``-n/2 (log(2 pi mean(out**2)) + 1)``."""
        cdef Model model = self._read(free)
        cdef double[STATES] state
        if out.shape[0] != self.y.shape[0]:
            raise ValueError("out needs one place for each value")
        _filter(&model, &self.y[0], self.y.shape[0], &out[0], state)

    def slopes(self, const double[::1] free, double[:, ::1] out):
        """Write the residuals' derivatives by each of k free numbers, then the residuals."""
        cdef Model model = self._read(free)
        cdef double[STATES] state
        cdef double[MOST_FREE] moved
        cdef Py_ssize_t j, k, t, count = free.shape[0], size = self.y.shape[0]
        if out.shape[0] != count + 1 or out.shape[1] != size:
            raise ValueError("out must have the shape (k + 1, n)")
        _filter(&model, &self.y[0], size, &out[count, 0], state)
        for k in range(count):
            for j in range(count):
                moved[j] = free[j] + 1e-6 if j == k else free[j]
            model = _model(moved, self.p, self.q, self.has_mean)
            _filter(&model, &self.y[0], size, &out[k, 0], state)
            for t in range(size):
                out[k, t] = (out[k, t] - out[count, t]) * 1e6

    def coefficients(self, const double[::1] free):
        """Return the autoregressive and the moving-average coefficients, as each is added."""
        cdef Model model = self._read(free)
        return [model.ar[k] for k in range(self.p)], [model.ma[k + 1] for k in range(self.q)]

    def forecast(self, const double[::1] free, double[::1] work, double[::1] out):
        """Write the expected next values. ``work`` is as long as the series."""
        cdef Model model = self._read(free)
        cdef double[STATES] state
        if work.shape[0] != self.y.shape[0]:
            raise ValueError("work needs one place for each value")
        _filter(&model, &self.y[0], self.y.shape[0], &work[0], state)
        for t in range(out.shape[0]):
            out[t] = model.mean + state[0]
            _advance(model.ar, state)

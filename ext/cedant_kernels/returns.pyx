"""What every law of a log return offers, given its density and its tails."""

from libc.math cimport fabs, isfinite, log, sqrt, INFINITY


cdef class Returns:
    """The law of a normal variable plus exponential jumps. Its methods keep the GIL."""

    cpdef double density(self, double z) except -1:
        """Return the density at ``z``."""
        raise NotImplementedError

    cpdef double chance(self, double z, int sign) except -1:
        """Return the chance of a return above ``z``, or for a negative sign below it."""
        raise NotImplementedError

    cpdef double quantile(self, double chance, int sign) except? -1:
        """Invert ``chance``, by Newton's method on its logarithm within a bracket."""
        if chance > 0.5:
            chance, sign = 1 - chance, -sign
        cdef double near = -INFINITY, far = INFINITY, stride = self.std, beyond, step
        # t runs outwards on this side. The first guess is a normal law's.
        cdef double t = sign * self.mean + self.std * (sqrt(-2 * log(chance)) - 1.18)
        for _ in range(300):
            beyond = self.chance(sign * t, sign)
            if beyond > chance:
                near = t
            else:
                far = t
            step = log(beyond / chance) * beyond / self.density(sign * t)
            if fabs(step) <= 1e-15 * fabs(t) or fabs(beyond - chance) <= 1e-13 * chance:
                return sign * (t + step if isfinite(step) else t)
            if far - near <= 4e-16 * (fabs(t) + self.spread):
                break
            stride *= 2
            if near < t + step < far and fabs(step) < min(stride, (far - near) / 2):
                t += step
            elif isfinite(far - near):
                t = (near + far) / 2
            else:
                t += stride if near == t else -stride
        return sign * t

    def densities(self, const double[::1] z, double[::1] out):
        """Write the density at each ``z``."""
        for i in range(_common_length(z, out)):
            out[i] = self.density(z[i])

    def chances(self, const double[::1] z, int sign, double[::1] out):
        """Write the chance beyond each ``z``."""
        for i in range(_common_length(z, out)):
            out[i] = self.chance(z[i], sign)

    def quantiles(self, const double[::1] chances, int sign, double[::1] out):
        """Write the quantile of each chance, which lies strictly between 0 and 1."""
        for i in range(_common_length(chances, out)):
            out[i] = self.quantile(chances[i], sign)


cdef Py_ssize_t _common_length(const double[::1] values, const double[::1] out) except -1:
    if values.shape[0] != out.shape[0]:
        raise ValueError("out needs one place for each value")
    return out.shape[0]

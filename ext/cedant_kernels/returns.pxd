cdef class Returns:
    # The normal part's mean and standard deviation, and those of the whole law.
    cdef readonly double centre, spread, mean, std

    cpdef double density(self, double z) except -1
    cpdef double chance(self, double z, int sign) except -1
    cpdef double quantile(self, double chance, int sign) except? -1

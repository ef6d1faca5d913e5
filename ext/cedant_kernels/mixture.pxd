cdef void events(double h, double w, Py_ssize_t size, double* out) noexcept

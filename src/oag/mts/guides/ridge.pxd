cimport cython


@cython.final
cdef class Ridge:
    cdef public Py_ssize_t size
    cdef public double penalty
    cdef public double[::1] prior, weights, sums, system

    @cython.locals(row=Py_ssize_t, column=Py_ssize_t)
    cdef void add(self, const double[::1] sample) noexcept
    @cython.locals(width=Py_ssize_t, cell=Py_ssize_t, pivot=Py_ssize_t, row=Py_ssize_t, column=Py_ssize_t)
    cdef void fit(self, double retention) noexcept

cimport cython


cdef long long LONGEST_PERIOD, CYCLES, MEMORY, LAG
cdef double FORBIDDEN

@cython.final
cdef class Seasons:
    cdef public long long states, count, period, next_search
    cdef public double[::1] rows, residuals
    cdef public double products, squares, fading

    cdef inline double cost_at(self, long long time, Py_ssize_t state) noexcept
    cdef double residual(self, long long time, Py_ssize_t state) noexcept
    @cython.locals(cycles=int, earlier=cython.longlong)
    cdef double mean(self, long long time, Py_ssize_t state) noexcept
    cdef int add(self, const double[::1] costs, Py_ssize_t row) except -1
    @cython.locals(
        autocovariance="double[::1]", longest=Py_ssize_t, first=Py_ssize_t, first_dip=Py_ssize_t, period=Py_ssize_t
    )
    cdef int find_period(self) except -1

cimport cython

from oag.kernel cimport native


cdef Py_ssize_t BUCKETS, AHEAD
cdef double SURPRISE, LEAST_RATE
cdef double[::1] CHANCES

@cython.final
cdef class Hazards:
    cdef public short[::1] rows
    cdef public Py_ssize_t features
    cdef public int used, lowest
    cdef public float[::1] weights, weight_rates, sums, priors
    cdef public double[::1] shifts, shift_rates, edges

    cpdef scale(self, long long entries)
    cdef int bucket(self, long long age) noexcept
    cdef inline int row(self, int value, int span) except -1
    cdef int add_row(self, int value, int span) except -1
    cdef inline double total_shift(self, short[::1] features, Py_ssize_t at) noexcept
    @cython.locals(odds=double, error=double, cell=Py_ssize_t)
    cdef void learn(self, short[::1] features, Py_ssize_t at, Py_ssize_t first, Py_ssize_t last, bint returned) noexcept
    @cython.locals(row=Py_ssize_t, step=Py_ssize_t)
    cdef inline void sum_log_odds(self, short[::1] features, Py_ssize_t at, Py_ssize_t first) noexcept
    @cython.locals(keeps_longer=int, share=double)
    cdef void rank(self, short[::1] features, Py_ssize_t at, Py_ssize_t first, Py_ssize_t last) noexcept

cdef double decayed_rate(double rate, double squared_error) noexcept
@cython.locals(step=Py_ssize_t)
cdef double logistic(double odds) noexcept

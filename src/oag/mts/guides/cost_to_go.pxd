cimport cython

from oag.mts.guides.ridge cimport Ridge
from oag.mts.optimum cimport Work


cdef long long FEATURES, REFIT_EVERY, KEPT_ROWS

@cython.final
cdef class CostToGo:
    cdef public long long states, count, taught
    cdef public double unit
    cdef public double[::1] spans, horizons, row, predicted, means, costs, features, sample
    cdef public Work past, future
    cdef public Ridge model

    @cython.locals(first=Py_ssize_t, total=double)
    cdef int add(self, const double[::1] costs, Work plan, long long delay) except -1
    @cython.locals(means=Py_ssize_t, rate=double)
    cdef void compute_features(self, Py_ssize_t first, Work plan) noexcept
    cdef void store_feature(self, Py_ssize_t first, Py_ssize_t feature, Work work) noexcept
    @cython.locals(total=double)
    cdef double mean_excess(self, Work work) noexcept
    cdef void add_stored_row(self, Work work, Py_ssize_t first) noexcept
    @cython.locals(time=cython.longlong, first=Py_ssize_t, state=Py_ssize_t)
    cdef int learn(self, long long last) except -1

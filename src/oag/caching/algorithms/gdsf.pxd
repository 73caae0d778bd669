cimport cython

from oag.caching.core.policy cimport CachePolicy


@cython.final
cdef class Gdsf(CachePolicy):
    cdef public int[::1] heap, places
    cdef public long long[::1] requests, times
    cdef public double[::1] priorities, rates
    cdef public long long count, now
    cdef public double inflation

    cdef void update_priority(self, int page) noexcept
    cdef inline bint precedes(self, int page, int other) noexcept
    @cython.locals(child=Py_ssize_t)
    cdef void sift(self, int page, Py_ssize_t place) noexcept
    cdef inline Py_ssize_t fill_hole(self, Py_ssize_t source, Py_ssize_t hole) noexcept

cimport cython

from oag.caching.algorithms.segmented cimport Segmented

cdef int NOWHERE, RECENT, FREQUENT, RECENT_GHOST, FREQUENT_GHOST

cdef class Arc(Segmented):
    cdef public double target, next_target
    cdef public bint has_adapted

    @cython.final
    cdef inline double adapted_target(self, int page) noexcept
    @cython.locals(tie=bint)
    cdef int victim(self, int incoming) except -2

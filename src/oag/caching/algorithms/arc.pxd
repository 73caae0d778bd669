cimport cython

from oag.caching.algorithms.segmented cimport Segmented

cdef int NOWHERE, RECENT, FREQUENT, RECENT_GHOST, FREQUENT_GHOST

cdef class Arc(Segmented):
    cdef public double target, next_target

    @cython.locals(tie=bint)
    cdef bint prepare(self, int request) except -1
    @cython.final
    cdef void forget(self, int ghosts) noexcept

cimport cython

from oag.mts.base cimport MtsAlgorithm

cdef double TOLERANCE

cdef class Saturation(MtsAlgorithm):
    cdef double full
    cdef double[::1] loads
    cdef long long before, after, phase
    cdef int unsaturated, only

    @cython.locals(unsaturated=int)
    cdef bint prepare(self, int request) except -1
    @cython.locals(skip=int)
    cdef int propose(self, int request) except -2
    cdef double last_stretch(self, long long row, double cheapest) noexcept

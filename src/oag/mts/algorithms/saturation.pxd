cimport cython

from oag.mts.base cimport MtsAlgorithm

cdef double TOLERANCE

cdef class Saturation(MtsAlgorithm):
    cdef public double switch_cost, full
    cdef public double[::1] loads
    cdef public long long before, after, phase
    cdef public int unsaturated, only

    @cython.locals(unsaturated=int)
    cdef bint prepare(self, int request) except -1
    @cython.locals(skip=int)
    cdef int propose(self, int request) except -2
    cdef double share_in_new_phase(self, long long row, double cheapest) noexcept

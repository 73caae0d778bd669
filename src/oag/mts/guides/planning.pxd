cimport cython

from oag.kernel.guides cimport Choosing
from oag.mts.algorithms.saturation cimport Saturation
from oag.mts.base cimport MtsAlgorithm


cdef class Planning(Choosing):
    cdef public MtsAlgorithm system

    cdef double ahead(self, int request, int state) except? -1

cdef class BestPlan(Planning):
    cdef const double[::1] outlook

cdef class SaturationOrder(Choosing):
    cdef Saturation system
    cdef long long length, phase
    cdef double[::1] room, times
    cdef int[::1] open

    @cython.locals(count=int)
    cdef look(self, int request)
    cdef int charge_task(self, int request, int count) noexcept

cimport cython

from oag.caching.algorithms.segmented cimport Segmented
from oag.kernel cimport native

cdef int NOWHERE, SMALL, MAIN, GHOST

@cython.final
cdef class S3Fifo(Segmented):
    cdef public long long small_capacity
    cdef public signed char[::1] hits
    cdef public int incoming, chosen
    cdef public bint returning, has_evicted

    cdef int drain_small(self) noexcept
    cdef int cycle_main(self) noexcept
    cdef void spare(self, int page, long long leaving) noexcept
    cdef void leave_ghost(self, int page) noexcept

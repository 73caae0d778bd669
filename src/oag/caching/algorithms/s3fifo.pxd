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

    cdef int victim_from_small(self) noexcept
    cdef int victim_from_main(self) noexcept
    cdef void promote_overruled_victim(self, int page, long long evicted_size) noexcept
    cdef void leave_ghost(self, int page) noexcept

cimport cython

from oag.caching.policy cimport CachePolicy
from oag.caching.queues cimport Queues

cdef class Segmented(CachePolicy):
    cdef public Queues queues
    cdef public signed char[::1] segment
    cdef public long long[::1] filled
    cdef public int victim

    @cython.final
    cdef void place(self, int page, int segment) noexcept

cimport cython

from oag.caching.core.policy cimport CachePolicy
from oag.kernel.indexed_set cimport IndexedSet


cdef double MOST_REQUESTS, CLOCK

@cython.final
cdef class Lfu(CachePolicy):
    cdef public IndexedSet heap
    cdef public double now

    cdef void set_priority(self, int page, double hits) noexcept

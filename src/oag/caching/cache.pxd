cimport cython

from oag.caching.policy cimport CachePolicy
from oag.core.typed cimport IntGuide, Player

cdef class Cache(Player):
    cdef public CachePolicy policy
    cdef public IntGuide guide
    cdef public const int[::1] pages
    cdef public const long long[::1] sizes
    cdef public long long sampled
    cdef public double missed_size

    @cython.locals(size=cython.longlong)
    cdef double serve(self, int request) except? -1
    cpdef double play(self, int start, int stop, double total) except? -1
    @cython.locals(page=cython.longlong)
    cdef bint is_sampled(self, int request) noexcept

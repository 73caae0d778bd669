cimport cython

from oag.caching.core.budget cimport CacheBudget
from oag.caching.core.page_cache cimport PageCache
from oag.kernel.protocol cimport IntGuide, Player


cdef class CachePlayer(Player):
    cdef public PageCache cache
    cdef public IntGuide guide
    cdef public CacheBudget budget
    cdef public const int[::1] pages
    cdef public const long long[::1] sizes
    cdef public const double[::1] costs
    cdef public long long sampled
    cdef public double misses, missed_size

    @cython.final
    cdef inline long long size(self, int request) noexcept
    @cython.final
    cdef inline double serve_alone(self, int request) except? -1
    @cython.final
    cdef inline double charge(self, int request) noexcept
    @cython.final
    cdef inline double cost(self, int request) noexcept
    @cython.final
    cdef int write(self, int request, bint is_ours_alone) except -1
    @cython.final
    cdef int drop(self, int page) except -1
    @cython.final
    cdef int delete(self, int page) except -1
    cpdef double play(self, int start, int stop, double total) except? -1
    @cython.locals(page=cython.longlong)
    cdef bint is_sampled(self, int request) noexcept

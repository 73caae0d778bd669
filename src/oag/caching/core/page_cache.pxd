cimport cython

from oag.caching.core.policy cimport CachePolicy, NarrowPolicy
from oag.kernel cimport native
from oag.kernel.protocol cimport Decider, IntAlgorithm


@cython.final
cdef class PageCache(IntAlgorithm):
    cdef public CachePolicy policy
    cdef public NarrowPolicy narrow
    cdef public long long capacity, used
    cdef public bint sized, priced
    cdef public double held_cost, cost
    cdef public double[::1] costs
    cdef public int count, incoming, proposal, evictions
    cdef public signed char[::1] cached
    cdef public long long[::1] sizes
    cdef public int[::1] evicted

    cdef inline long long size(self, int page) noexcept
    cdef inline double price(self, int page) noexcept
    cdef inline void reprice(self, int page, double cost) noexcept
    cdef inline bint request(self, int page, long long size, Decider decider, int request) except -1
    cdef inline int make_room(self, int page, long long size, Decider decider, int request) except -1
    cdef inline int admit(self, int page, long long size, Decider decider, int request) except -1
    cdef int write(self, int page, long long size, Decider decider, int request) except -1
    cdef inline int remove(self, int page, bint evicted) except -1
    cdef int reject(self, int victim) except -1
    @cython.locals(misses=int, request=Py_ssize_t)
    cdef int replay(self, const int[::1] pages, Py_ssize_t start, Py_ssize_t stop) except -1
    cdef inline void prefetch(self, Py_ssize_t page) noexcept

cimport cython

from oag.caching.core.page_cache cimport PageCache
from oag.caching.core.player cimport CachePlayer
from oag.kernel.indexed_set cimport IndexedSet


cdef double NEVER

@cython.final
cdef class Deadlines:
    cdef public PageCache cache
    cdef public IndexedSet heap
    cdef public double[::1] times

    cdef void discard(self, int page) noexcept
    cdef void put(self, int page, double deadline) noexcept
    cdef void forget_evicted(self) noexcept
    cdef int due(self, double now) noexcept
    @cython.locals(count=cython.longlong, size=cython.longlong)
    cpdef tuple overdue(self, double now)

@cython.final
cdef class Expiry:
    cdef public CachePlayer player
    cdef public double now
    cdef public Deadlines ours, theirs
    cdef public double[::1] lifetimes

    cpdef attach(self, CachePlayer player)
    cdef void forget_evicted(self) noexcept
    cdef bint is_shared(self, int page) noexcept
    cdef void stored(self, int page, double lifetime, bint is_ours_alone) noexcept
    cdef void renew(self, int page, double lifetime) noexcept
    cdef double lifetime(self, int page) noexcept
    cdef void reloaded(self, int page, double lifetime) noexcept
    cdef int expire(self, int page) except -1
    cdef int check_theirs(self, int page) except -1
    cdef bint expire_one_of_theirs(self) except -1
    cdef void deleted(self, int page) noexcept

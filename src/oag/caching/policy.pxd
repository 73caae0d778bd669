cimport cython

cimport oag.core.native as native
from oag.core.typed cimport Decider, IntAlgorithm

cdef class CachePolicy(IntAlgorithm):
    cdef public long long capacity, used, epoch
    cdef public int count, incoming, victim, forgotten, evictions
    cdef public int[::1] evicted, table
    cdef public int stride
    cdef public signed char[::1] cached, known
    cdef public long long[::1] sizes
    cdef public bint sized, narrow, opaque, hears_misses

    @cython.final
    cdef long long size(self, int page) noexcept
    cdef void missed(self, int page) noexcept
    @cython.final
    @cython.locals(victim=int)
    cdef int fetch(self, int page, long long size, Decider decider, int request) except -2
    @cython.final
    @cython.locals(victim=int)
    cdef inline int evict(self, int request) except -2
    @cython.final
    cdef inline bint request(self, int page) except -1
    @cython.final
    @cython.locals(misses=int, request=Py_ssize_t)
    cdef int replay(self, const int[::1] pages, Py_ssize_t start, Py_ssize_t stop) except -1
    @cython.final
    cdef inline void expect(self, Py_ssize_t page) noexcept
    @cython.final
    cdef inline void admit(self, int page, long long size) noexcept
    cdef void resize(self, int page, long long size) noexcept
    @cython.final
    cdef inline void remove(self, int page, bint evicted) noexcept
    cdef void admitted(self, int page) noexcept
    cdef void hit(self, int page) noexcept
    cdef void removed(self, int page, bint evicted) noexcept
    cdef bint protects(self, int page) noexcept
    cpdef announce(self, int page)
    cpdef conclude(self, int page)

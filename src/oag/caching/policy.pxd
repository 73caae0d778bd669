cimport cython

from oag.core.typed cimport IntAlgorithm

cdef class CachePolicy(IntAlgorithm):
    cdef public long long capacity, used, epoch
    cdef public int count, incoming, forgotten
    cdef public signed char[::1] cached
    cdef public long long[::1] sizes
    cdef public bint sized, narrow, opaque, hears_misses

    @cython.final
    cdef long long size(self, int page) noexcept
    cdef void missed(self, int page) noexcept
    cdef void admit(self, int page, long long size) noexcept
    cdef void resize(self, int page, long long size) noexcept
    @cython.final
    cdef void remove(self, int page, bint evicted) noexcept
    cdef void admitted(self, int page) noexcept
    cdef void hit(self, int page) noexcept
    cdef void removed(self, int page, bint evicted) noexcept
    cdef bint protects(self, int page) noexcept
    cdef bint remembers(self, int page) noexcept

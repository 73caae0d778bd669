from oag.kernel.streams cimport Stream

cdef class CachePolicy:
    cdef public long long capacity
    cdef public bint sized
    cdef public double cost
    cdef public Stream random

    cdef int admitted(self, int page, long long size) except -1
    cdef int hit(self, int page) except -1
    cdef int removed(self, int page, bint evicted) except -1
    cdef int victim(self, int incoming) except -2
    cdef int draw(self) except -2
    cdef void resized(self, int page, long long size) noexcept
    cdef void prefetch(self, Py_ssize_t page) noexcept

cdef class NarrowPolicy(CachePolicy):
    cdef public long long epoch
    cdef public bint opaque

    cdef bint protects(self, int page) except -1
    cdef bint has_choice(self) except -1

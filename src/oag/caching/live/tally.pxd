cimport cython


@cython.final
cdef class Tally:
    cdef public long long clock, hits, misses, evictions, expirations, asked, followed
    cdef readonly object recorder

    cdef inline void count_hit(self) noexcept
    cdef inline void count_miss(self) noexcept
    cdef inline void count_store(self) noexcept
    cdef inline void count_eviction(self) noexcept
    cpdef count_expirations(self, long long expirations)

cimport cython


cdef Py_ssize_t PADDING

@cython.final
cdef class Tally:
    cdef public long long clock, hits, misses, evictions, expirations, asked, followed, latest
    cdef bint is_waiting
    cdef dict earlier
    cdef public list parked, evicted, expired
    cdef public object recorder

    cdef int await_store(self, long long code) except -1
    cdef int let_go(self) except -1
    cpdef bint awaits(self, long long code) except -1
    @cython.locals(awaited=bint)
    cdef bint end_wait(self, long long code) except -1

cimport cython
from libc.stdint cimport uint64_t


cdef uint64_t MASK, GOLDEN

@cython.final
cdef class FrequencySketch:
    cdef public signed char[::1] counters
    cdef public long long entries, additions

    cdef int ensure_capacity(self, long long entries) except -1
    @cython.locals(mixed=uint64_t, block=Py_ssize_t)
    cdef inline Py_ssize_t counter_index(self, long long fingerprint, int row) noexcept
    @cython.locals(least=int)
    cdef int frequency(self, long long fingerprint) noexcept
    @cython.locals(grew=bint)
    cdef void add(self, long long fingerprint) noexcept

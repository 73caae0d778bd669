cimport cython
from libc.stdint cimport uint64_t

cdef uint64_t MASK, GOLDEN

@cython.final
cdef class Interner:
    cdef readonly Py_ssize_t count
    cdef readonly long long[::1] ids
    cdef int[::1] slots
    cdef int bits

    cpdef number(self, const long long[::1] ids, int[::1] numbers)
    @cython.locals(mixed=uint64_t, slot=Py_ssize_t)
    cdef Py_ssize_t slot(self, long long key) noexcept
    cdef enlarge(self)

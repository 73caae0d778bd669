cimport cython
from libc.stdint cimport uint64_t

from oag.kernel cimport native


cdef uint64_t MASK, GOLDEN
cdef Py_ssize_t BLOCK

@cython.final
cdef class Interner:
    cdef readonly Py_ssize_t count
    cdef readonly long long[::1] ids
    cdef int[::1] slots
    cdef long long[::1] homes, strays
    cdef Py_ssize_t bits

    @cython.locals(start=Py_ssize_t, length=Py_ssize_t, missed=Py_ssize_t, place=Py_ssize_t, number=Py_ssize_t)
    cpdef number(self, const long long[::1] ids, int[::1] numbers)
    @cython.locals(number=Py_ssize_t)
    cdef inline Py_ssize_t probe(self, long long key, Py_ssize_t slot) noexcept
    @cython.locals(mixed=uint64_t)
    cdef inline Py_ssize_t home(self, long long key) noexcept
    @cython.locals(slot=Py_ssize_t)
    cdef enlarge(self)

cimport cython
from libc.stdint cimport uint64_t

from oag.kernel cimport native


cdef uint64_t MASK, GOLDEN

@cython.final
cdef class HashIndex:
    cdef public long long[::1] hashes
    cdef public int[::1] chain, heads
    cdef public Py_ssize_t spread, buckets, mask

    @cython.locals(bucket=Py_ssize_t, mixed=uint64_t)
    cdef inline Py_ssize_t bucket(self, long long key_hash) noexcept
    cdef int first(self, long long key_hash) noexcept
    cdef int find(self, long long key_hash) noexcept
    cdef void link(self, int slot, long long key_hash) noexcept
    cdef void unlink(self, int slot) noexcept
    cpdef rehash(self, int slot, long long key_hash)
    cpdef grow(self, Py_ssize_t slots)
    cdef void prefetch(self, long long key_hash) noexcept

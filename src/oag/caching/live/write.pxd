cimport cython


cdef int UNSTATED, BOTH_MISSED, ONLY_WE_MISSED

@cython.final
@cython.freelist(8)
@cython.no_gc
cdef class Write:
    cdef bint is_stated
    cdef object key, value
    cdef long long key_hash, size
    cdef double lifetime, cost
    cdef int cause

    cpdef Write fill(self, key, long long key_hash, value, long long size, double lifetime, double cost)

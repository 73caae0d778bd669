cimport cython


cdef int UNSTATED, BOTH_MISSED, ONLY_WE_MISSED

@cython.final
@cython.freelist(8)
cdef class Write:
    cdef object key, value
    cdef long long code, size
    cdef double lifetime
    cdef int cause

    cpdef Write fill(self, key, long long code, value, long long size, double lifetime)

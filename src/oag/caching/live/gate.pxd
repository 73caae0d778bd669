cimport cython

cimport oag.core.native as native

@cython.final
cdef class Gate:
    cdef object plain, real
    cdef bint real_is_held
    cdef unsigned long owner
    cdef int depth, waiting

    cdef acquire(self)
    cdef wait(self)
    cdef release(self)

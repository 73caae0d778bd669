cimport cython

cimport oag.core.native as native

@cython.final
cdef class Gate:
    cdef object plain, real, parked
    cdef object __weakref__
    cdef bint real_is_held
    cdef unsigned long owner
    cdef int depth, waiting

    cdef int acquire(self) except -1
    cdef int park(self, thing) except -1
    cdef wait(self)
    cdef void release(self) noexcept

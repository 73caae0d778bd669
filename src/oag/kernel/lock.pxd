cimport cython

from oag.kernel cimport native


@cython.final
cdef class SharedLock:
    cdef readonly bint is_counted
    cdef object plain, baton
    cdef object __weakref__
    cdef bint is_handed
    cdef size_t owner
    cdef int depth, waiting

    cdef bint is_free(self) noexcept
    cdef bint acquire(self) except -1
    cdef int wait(self) except -1
    cdef int release(self) except -1

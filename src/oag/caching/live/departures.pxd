cimport cython


cdef Py_ssize_t PADDING

@cython.final
cdef class Departures:
    cdef object on_evict, thread
    cdef readonly bint announces
    cdef list held, evicted, expired

    cpdef hold(self, thing)
    cdef inline int note(self, key, value, bint has_expired) except -1
    cdef int let_go(self) except -1
    @cython.locals(departed=list)
    cdef list collect(self)
    cdef int announce(self, list departed) except -1

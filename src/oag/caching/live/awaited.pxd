cimport cython

from oag.caching.live cimport write as causes


@cython.final
cdef class Awaited:
    cdef long long latest
    cdef int latest_note
    cdef double latest_time, popped_time
    cdef dict earlier

    cdef int add(self, long long code, int note, double time) except -1
    cdef bint has(self, long long code) except -1
    @cython.locals(note=int)
    cdef int pop(self, long long code) except -1

@cython.final
cdef class Load:
    cdef Awaited awaited
    cdef long long code
    cdef int note
    cdef double time
    cdef bint is_over

cimport cython

from oag.caching.core.expiry cimport Expiry
from oag.caching.core.player cimport CachePlayer


cdef int ABSENT, READ, PROBE, WARM, WRITE, DELETE, RENEW

cdef class OperationsPlayer(CachePlayer):
    cdef const signed char[::1] kinds
    cdef Expiry expiry
    cdef bint warms_freely
    cdef const double[::1] times, lifetimes

    @cython.locals(kind=int)
    cdef double serve(self, int request) except? -1
    cdef int pass_time(self, Expiry expiry, int request) except -1
    @cython.locals(is_ours=bint, is_theirs=bint)
    cdef double read(self, int request) except? -1
    cdef int forget(self, int page) except -1
    cdef int warm(self, int request) except -1
    cpdef double play(self, int start, int stop, double total) except? -1

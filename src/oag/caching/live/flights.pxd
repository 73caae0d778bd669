cimport cython

cimport oag.core.native as native
from oag.caching.live.store cimport Store

@cython.final
cdef class Flight:
    cdef public object key, code, loop, leader, value, error, over
    cdef public int waiters

cdef class Flights:
    cdef readonly Store cache
    cdef readonly dict underway
    cdef readonly long long joined

    @cython.locals(flight=Flight)
    cpdef Flight board(self, Flight mine)
    cpdef bint unlist(self, Flight flight) except -1
    cpdef land(self, Flight flight)

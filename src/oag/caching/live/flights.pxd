cimport cython

cimport oag.core.native as native
from oag.caching.live.store cimport Store

@cython.final
cdef class Flight:
    cdef public object leader, value, error, over

cdef class Flights:
    cdef readonly Store cache
    cdef readonly dict underway
    cdef readonly long long joined

    @cython.locals(flight=Flight)
    cpdef Flight board(self, key, route, Flight mine)
    cpdef land(self, key, route, Flight flight)

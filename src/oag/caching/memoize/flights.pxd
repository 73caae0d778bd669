cimport cython

from oag.caching.live.loads cimport Load
from oag.caching.live.store cimport Computations


cdef class Computation

@cython.final
@cython.freelist(8)
cdef class Flight:
    cdef readonly object key
    cdef readonly long long key_hash, started, running, stored
    cdef readonly Computation latest
    cdef readonly bint is_stale
    cdef Flight next
    cdef dict by_loop

    cdef inline int begin(self, key, long long key_hash) except -1

@cython.final
@cython.freelist(8)
cdef class Computation:
    cdef readonly Flight flight
    cdef readonly long long number
    cdef readonly bint is_over
    cdef readonly double deadline
    cdef readonly object owner, latch
    cdef public object value, error
    cdef public bint has_value
    cdef long long size
    cdef Load load
    cdef double cost

    cdef inline int begin(self, Flight flight, owner, Load load) except -1
    cdef int wake_waiters(self) except -1

@cython.final
cdef class Flights(Computations):
    cdef readonly double patience
    cdef Flight first
    cdef dict by_hash
    cdef readonly long long joined
    cdef object __weakref__

    @cython.locals(flight=Flight)
    cpdef Flight find(self, key, long long key_hash)
    @cython.locals(latest=Computation)
    cdef Computation joinable(self, Flight flight, thread)
    @cython.locals(computation=Computation)
    cdef Computation start(self, Flight flight, key, long long key_hash, owner, Load load)
    @cython.locals(is_fresh=bint)
    cdef bint end(self, Computation computation) except -1
    cdef discard(self, Flight flight)
    @cython.locals(flight=Flight)
    cdef int discard_all(self) except -1

cdef Flight unlink_flight(Flight chain, Flight flight)

cimport cython


cdef class Computation

@cython.final
@cython.freelist(8)
cdef class Flight:
    cdef readonly object key
    cdef readonly long long code, started, running, stored
    cdef readonly Computation latest
    cdef readonly bint is_stale
    cdef Flight next
    cdef dict by_loop

    cdef inline int begin(self, key, long long code) except -1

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
    cdef int cause
    cdef double began, cost

    cdef inline int begin(self, Flight flight, owner) except -1
    cdef int wake_waiters(self) except -1

@cython.final
cdef class Flights:
    cdef readonly double patience
    cdef Flight first
    cdef dict by_code
    cdef public long long joined
    cdef object __weakref__

    @cython.locals(flight=Flight)
    cpdef Flight find(self, key, long long code)
    @cython.locals(latest=Computation)
    cdef Computation joinable(self, Flight flight, thread)
    @cython.locals(computation=Computation)
    cpdef Computation start(self, Flight flight, key, long long code, owner)
    @cython.locals(is_fresh=bint)
    cdef bint end(self, Computation computation) except -1
    cdef discard(self, Flight flight)
    @cython.locals(flight=Flight)
    cpdef discard_all(self)

cdef Flight without(Flight chain, Flight flight)

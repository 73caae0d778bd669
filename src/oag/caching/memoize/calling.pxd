cimport cython

from oag.caching.live.flights cimport Computation, Flight, Flights
from oag.caching.live.store cimport Store
from oag.caching.live.write cimport Write
from oag.caching.memoize cimport keys
from oag.kernel cimport native


cdef object COROUTINE, GENERATOR, ASYNC_GENERATOR

@cython.final
cdef class Wait:
    cdef readonly Computation computation

cdef class CachedCall:
    cdef readonly object _function, _make_key
    cdef readonly Store _store
    cdef readonly Flights _flights
    cdef readonly bint _typed
    cdef bint _is_plain, _has_warned
    cdef readonly set _spellings

    cpdef _key(self, tuple args, dict kwargs)
    @cython.final
    cdef _enter(self, key, long long code, bint outermost)
    @cython.locals(mine=Computation)
    cpdef Computation _start(self, Flight flight, key, long long code, owner, bint outermost)
    @cython.final
    cdef _compute(self, Computation mine, tuple args, dict kwargs)
    cpdef _keep(self, Computation mine, value)
    cpdef _end(self, Computation mine)

cdef class BoundCall:
    cdef readonly object __func__, __self__
    cdef object __weakref__

cdef look_up(Store store, key, long long code, unused, bint outermost)
cdef request(Store store, key, long long code, call, bint outermost)
cdef retry(Store store, key, long long code, call, bint outermost)
@cython.locals(mine=Computation, write=Write, is_due=bint)
cdef end(Store store, key, long long code, computation, bint outermost)
@cython.locals(flight=Flight, mine=Computation)
cdef abandon(Store store, key, long long code, call, bint outermost)
cdef count_join(Store store, key, long long code, call, bint outermost)

cimport cython

from oag.caching.memoize.flights cimport Computation, Flight, Flights
from oag.caching.live cimport write as causes
from oag.caching.live.loads cimport Load
from oag.caching.live.store cimport Store
from oag.caching.live.write cimport Write
from oag.caching.memoize cimport keys
from oag.kernel cimport native


cdef object COROUTINE, GENERATOR, ASYNC_GENERATOR

@cython.final
cdef class Wait:
    cdef readonly Computation computation

@cython.final
cdef class Memo:
    cdef readonly object function, make_key
    cdef readonly Store store
    cdef readonly Flights flights
    cdef readonly bint typed
    cdef bint is_plain, has_warned
    cdef readonly set spellings
    cdef tuple latest

    cpdef key_of(self, tuple args, dict kwargs)
    @cython.locals(count=Py_ssize_t, names=tuple, place=Py_ssize_t)
    cdef bint is_spelled_as_latest(self, tuple args, dict kwargs) except -1
    @cython.locals(key_hash=cython.longlong, page=int)
    cdef inline call(self, tuple args, dict kwargs)
    cdef call_in_general(self, key, long long key_hash, tuple args, dict kwargs)
    cdef enter(self, key, long long key_hash, bint outermost)
    @cython.locals(load=Load)
    cpdef Computation start(self, Flight flight, key, long long key_hash, owner, bint outermost)
    cdef compute(self, Computation mine, tuple args, dict kwargs)
    cpdef keep(self, Computation mine, value)
    cpdef finish(self, Computation mine)

cdef class CachedCall:
    cdef public Memo _memo

cdef call_memo(CachedCall function, tuple args, dict kwargs)

cdef class BoundCall:
    cdef readonly object __func__, __self__
    cdef object __weakref__

cdef look_up(Store store, key, long long key_hash, unused, bint outermost)
cdef request(Store store, key, long long key_hash, memo, bint outermost)
cdef retry(Store store, key, long long key_hash, memo, bint outermost)
@cython.locals(mine=Computation, write=Write, is_due=bint)
cdef end(Store store, key, long long key_hash, computation, bint outermost)
@cython.locals(flight=Flight, mine=Computation)
cdef abandon(Store store, key, long long key_hash, memo, bint outermost)
cdef count_join(Store store, key, long long key_hash, memo, bint outermost)

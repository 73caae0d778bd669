cimport cython
from libc.stdint cimport int64_t

from oag.caching.live.contents cimport Contents
from oag.caching.live.departures cimport Departures
from oag.caching.live.loads cimport Load, Loads
from oag.caching.live.tally cimport Tally
from oag.caching.live.timing cimport Timing
from oag.caching.live.write cimport Write
from oag.kernel cimport native
from oag.kernel.lock cimport SharedLock


cdef double NEVER

cdef class Store

ctypedef object (*StepFunction)(Store store, object key, long long key_hash, object argument, bint outermost)

cdef Write new_write(key, long long key_hash, value, long long size, double lifetime, double cost)

cdef class Computations:
    cdef int outdate(self, key, long long key_hash) except -1
    cdef int outdate_all(self) except -1

@cython.final
cdef class Store:
    cdef readonly SharedLock lock
    cdef readonly object context, measure, pricer
    cdef readonly double lifetime
    cdef object absent
    cdef list deferred
    cdef readonly Tally tally
    cdef readonly Loads loads
    cdef readonly Timing timing
    cdef Departures departures
    cdef readonly Contents contents
    cdef readonly Computations computations

    cdef inline run(self, StepFunction step, key, long long key_hash, argument)
    cdef tuple perform_under_rlock(self, StepFunction step, key, long long key_hash, argument)
    cdef inline perform(self, StepFunction step, key, long long key_hash, argument)
    @cython.locals(write=Write)
    cdef int catch_up(self) except -1
    cdef inline int quick_page(self, key, long long key_hash) except -2
    cdef inline quick_hit(self, int page)
    @cython.locals(key_hash=cython.longlong, page=int)
    cdef inline get(self, key)
    cpdef peek(self, key)
    cpdef take(self, key)
    @cython.locals(key_hash=cython.longlong, calls_back=bint, page=int, write=Write)
    cpdef put(self, key, value, double lifetime, double cost)
    cpdef int64_t size_of(self, value) except -1
    cdef inline double cost_of(self, value) except? -2
    @cython.locals(write=Write)
    cpdef find(self, key, long long key_hash)
    cdef inline int write(self, Write write, bint outermost) except -1
    cdef inline int start_pricing_if_first(self, double cost) except -1
    cdef inline int outdate(self, key, long long key_hash) except -1
    @cython.locals(write=Write)
    cpdef list items(self)

@cython.locals(is_priced=bint)
cdef look_up(Store store, key, long long key_hash, unused, bint outermost)
cdef test(Store store, key, long long key_hash, unused, bint outermost)
@cython.locals(write=Write, load=Load)
cdef replace(Store store, key, long long key_hash, given, bint outermost)
@cython.locals(is_request=bint)
cdef look_up_or_store(Store store, key, long long key_hash, default, bint outermost)
cdef remove(Store store, key, long long key_hash, unused, bint outermost)
cdef call(Store store, key, long long key_hash, action, bint outermost)

cdef class Subscripts:
    cdef readonly Store _live

    @cython.final
    cdef inline Store _live_store(self)

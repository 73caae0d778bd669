cimport cython
from libc.stdint cimport int64_t

from oag.caching.live.announcer cimport Announcer
from oag.caching.live.awaited cimport Load
from oag.caching.live.contents cimport Contents
from oag.caching.live.flights cimport Flights
from oag.caching.live.tally cimport Tally
from oag.caching.live.write cimport Write
from oag.kernel cimport native
from oag.kernel.lock cimport SharedLock


cdef Py_ssize_t PADDING
cdef double NEVER

cdef class Store

ctypedef object (*StepFunction)(Store store, object key, long long code, object argument, bint outermost)

cdef Write new_write(key, long long code, value, long long size, double lifetime, double cost)

@cython.final
cdef class Store:
    cdef readonly SharedLock lock
    cdef readonly object settings, measure, pricer
    cdef readonly double lifetime
    cdef object absent
    cdef list deferred
    cdef readonly Tally tally
    cdef Announcer announcer
    cdef public Contents contents
    cdef public Flights flights

    cdef inline run(self, StepFunction step, key, long long code, argument)
    cdef inline perform(self, StepFunction step, key, long long code, argument)
    @cython.locals(write=Write)
    cdef int catch_up(self) except -1
    @cython.locals(code=cython.longlong, page=int)
    cdef inline get(self, key)
    cdef inline int quiet_page(self, key, long long code) except -2
    cpdef peek(self, key)
    cpdef take(self, key)
    @cython.locals(code=cython.longlong, calls_back=bint, page=int, write=Write)
    cpdef put(self, key, value, double lifetime, double cost)
    cpdef int64_t size_of(self, value) except -1
    @cython.locals(write=Write)
    cpdef find(self, key, long long code)
    cdef inline int write(self, Write write, bint outermost) except -1
    cdef inline double cost_of(self, value) except? -2
    cdef inline int heed_cost(self, double cost) except -1
    cdef int begin_own_load(self, long long code, int cause, double now) except -1
    @cython.locals(load=Load)
    cdef Load end_own_load(self, long long code)
    cdef inline int outdate(self, key, long long code) except -1
    @cython.locals(write=Write)
    cpdef list items(self)

cdef look_up(Store store, key, long long code, unused, bint outermost)
cdef test(Store store, key, long long code, unused, bint outermost)
@cython.locals(write=Write, load=Load)
cdef replace(Store store, key, long long code, given, bint outermost)
@cython.locals(is_request=bint)
cdef look_up_or_store(Store store, key, long long code, default, bint outermost)
cdef remove(Store store, key, long long code, unused, bint outermost)
cdef call(Store store, key, long long code, action, bint outermost)

cdef class Subscripts:
    cdef readonly Store _live

    @cython.final
    cdef inline Store _live_store(self)

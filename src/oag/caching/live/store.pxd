cimport cython

from oag.caching.live.directory cimport Directory
from oag.caching.live.engine cimport Engine
from oag.caching.live.gate cimport Gate

cdef class Store:
    cdef public Gate _lock
    cdef public object _predict, _measure, _on_evict, _recorder, _timer
    cdef object _absent
    cdef public bint _busy, _provisional
    cdef public list _deferred
    cdef list _departed
    cdef public Directory _directory
    cdef public Engine _engine
    cdef public double _ttl, _now
    cdef double _unknown
    cdef public long long _clock, _hits, _misses, _evictions, _expirations

    @cython.final
    cdef inline bint _enter(self) except -1
    @cython.final
    cdef inline int _leave(self, bint outermost) except -1
    @cython.final
    cdef int _finish(self) except -1
    @cython.final
    cdef int _expire(self) except -1
    @cython.final
    cdef inline int _drop(self, int page, bint announce) except -1
    @cython.final
    cdef _peek(self, key, default)
    @cython.final
    cdef inline _look_up(self, key, default)
    @cython.final
    cdef double _prediction(self, key) except? -1
    @cython.final
    cdef int _put(self, key, value, long long size, bint predict) except -1
    @cython.final
    cdef int _begin_store(self, key, long long size) except -1
    @cython.final
    cdef inline int _settle(self, int page, key, value) except -1
    @cython.final
    cdef int _renew(self, int page) except -1
    @cython.final
    cdef _remove(self, key)
    @cython.final
    cdef inline int _write(self, bint outermost, key, value, long long size) except -1
    @cython.final
    cdef int _defer(self, key, value, long long size) except -1
    @cython.final
    cdef inline _get(self, key, default)
    @cython.final
    cdef _take(self, key)

cimport cython

from oag.caching.cache cimport Cache
from oag.caching.guides.candidates cimport Candidates
from oag.caching.policy cimport CachePolicy
from oag.core.prober cimport Prober
from oag.core.streams cimport Stream

@cython.final
cdef class Engine:
    cdef public object assembly
    cdef public int[::1] pages
    cdef public long long[::1] sizes
    cdef public double[::1] predictions
    cdef public Cache real
    cdef public CachePolicy policy
    cdef public Candidates guide
    cdef public Prober prober
    cdef public list caches
    cdef public Stream coin
    cdef public double sample
    cdef public signed char[::1] sampled

    cdef bint draw(self) noexcept
    cpdef introduce(self, int page, double prediction)
    cdef inline void load(self, int page, long long size, double prediction) noexcept
    cdef int request(self, int page, long long size, double prediction) except -1
    cdef int play(self, int page, long long size, double prediction) except -1
    @cython.locals(cache=Cache)
    cdef delete(self, int page)
    @cython.locals(cache=Cache)
    cdef bint is_shadowed(self, int page) noexcept
    cdef bint remembers(self, int page) noexcept
    cdef int resize(self, int page, long long size) except -1

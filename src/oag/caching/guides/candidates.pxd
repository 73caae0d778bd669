cimport cython

from oag.caching.core.budget cimport CacheBudget
from oag.caching.core.page_cache cimport PageCache
from oag.caching.core.policy cimport NarrowPolicy
from oag.kernel cimport native
from oag.kernel.indexed_set cimport IndexedSet
from oag.kernel.protocol cimport IntGuide
from oag.kernel.streams cimport Stream


cdef double LOWEST
cdef int SAMPLE

cdef class Candidates(IntGuide):
    cdef public PageCache cache
    cdef public NarrowPolicy narrow
    cdef public const int[::1] pages
    cdef public IndexedSet valid, waiting, spare
    cdef public CacheBudget budget
    cdef public long long epoch

    cdef int pick(self, IndexedSet among) noexcept
    @cython.final
    cdef inline int pick_valid(self) except -2
    @cython.final
    cdef int pick_spare(self) except -2
    @cython.final
    @cython.locals(held=IndexedSet)
    cdef int gather_spare(self) except -1
    @cython.final
    cdef inline int track(self, int page, double priority) except -1
    @cython.final
    cdef int put_in_valid_or_waiting(self, int page, double priority) except -1
    @cython.final
    cdef inline void sync_epoch(self) noexcept
    @cython.final
    cdef void begin_epoch(self) noexcept

cdef class AnyValid(Candidates):
    cdef public Stream random

cdef class Timed(Candidates):
    cdef public double sign
    cdef public long long[::1] clock
    cdef public long long now, hand

    @cython.locals(best=cython.longlong, best_score=double, score=double)
    cdef int pick(self, IndexedSet among) noexcept
    @cython.final
    @cython.locals(wait=double)
    cdef double score(self, IndexedSet among, Py_ssize_t place) noexcept

cdef class Predicted(Timed):
    cdef public const double[::1] predictions

cdef class Fallible(Predicted):
    pass

cimport cython

from oag.caching.pageset cimport PageSet
from oag.caching.policy cimport CachePolicy
from oag.core.streams cimport Stream
from oag.core.typed cimport IntGuide

cdef class Candidates(IntGuide):
    cdef public CachePolicy policy
    cdef public const int[::1] pages
    cdef public PageSet valid, waiting
    cdef public long long epoch

    cdef int pick(self) noexcept
    cdef bint remembers(self, int page) noexcept
    @cython.final
    cdef inline void track(self, int page, double priority) noexcept
    @cython.final
    cdef void sort(self, int page, double priority) noexcept
    @cython.final
    cdef inline void catch_up(self) noexcept
    @cython.final
    cdef void begin_epoch(self) noexcept

cdef class AnyValid(Candidates):
    cdef public Stream random

cdef class Predicted(Candidates):
    cdef public const double[::1] predictions

cdef class Foresight(Candidates):
    cdef public const int[::1] next_use
    cdef public double sign

cdef class Judge(Foresight):
    cdef public const int[::1] horizons

cimport cython

from oag.caching.core.page_cache cimport PageCache
from oag.kernel cimport native
from oag.kernel.budget cimport LossBudget


cdef int ALIKE, LACKING, SPARE, SCRATCH, HEAD, FIRST

@cython.final
cdef class Difference:
    cdef public PageCache cache, reference
    cdef public signed char[::1] states
    cdef public int[::1] links
    cdef public double lacking
    cdef public long long lacking_pages

    cdef inline void review(self, int page, bint held) noexcept
    @cython.locals(before=int, change=int, node=Py_ssize_t, ahead=Py_ssize_t, behind=Py_ssize_t)
    cdef inline void set_state(self, int page, int state) noexcept
    cdef int oldest_spare(self) noexcept
    cdef int spare_before(self, int page) noexcept
    cdef void catch_up(self, int page, bint held) noexcept
    cdef void review_evicted(self) noexcept

@cython.final
cdef class CacheBudget(LossBudget):
    cdef public Difference difference
    cdef public PageCache cache, reference

    cdef void look_up(self, int page, double cost) noexcept
    cdef void charge(self, double theirs, double ours) noexcept
    cdef inline void update_reference_cost(self, int page, double cost) noexcept
    cdef void prefetch(self, int page) noexcept
    cdef int read(self, int page, long long size, double cost) except -1
    cdef int write(self, int page, long long size, double cost, bint is_ours_alone) except -1
    cdef int delete(self, int page) except -1
    cdef void count_as_lacking(self, int page) noexcept
    cdef bint is_short(self) noexcept

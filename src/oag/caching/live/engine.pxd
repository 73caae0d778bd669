cimport cython

from oag.caching.algorithms.segmented cimport Segmented
from oag.caching.core.budget cimport CacheBudget
from oag.caching.core.expiry cimport Expiry
from oag.caching.guides.candidates cimport Candidates
from oag.caching.core.page_cache cimport PageCache
from oag.caching.core.player cimport CachePlayer
from oag.kernel.auto_trust cimport AutoTrust
from oag.kernel.streams cimport Stream


cdef double NEVER

@cython.final
cdef class Engine:
    cdef public object assembly
    cdef public int[::1] pages
    cdef public long long[::1] sizes, clock
    cdef public double[::1] predictions, costs, known_costs
    cdef public CachePlayer real
    cdef public PageCache cache
    cdef public CacheBudget budget
    cdef public Candidates guide
    cdef public AutoTrust auto_trust
    cdef public list shadows
    cdef public Segmented ghosts, their_ghosts
    cdef public Stream coin
    cdef public double sample
    cdef public signed char[::1] sampled
    cdef public Expiry expiry

    cpdef double known_cost(self, int page) noexcept
    cdef void sample_for_shadows(self, int page) noexcept
    cdef inline void set_request(self, int page, long long size, double cost, double prediction) noexcept
    @cython.locals(reloads=bint)
    cdef bint hit(self, int page, double prediction, bint is_ours_alone) except -1
    @cython.locals(reloads=bint)
    cdef inline bint show_reference(self, int page) except -1
    cdef bint load_into_reference(self, int page) except -1
    cdef int miss(self, int page) except -1
    cdef int store(self, int page, long long size, double cost, double prediction, double lifetime, bint is_ours_alone) except -1
    @cython.locals(shadow=CachePlayer, page=int)
    cpdef introduce(self, Engine before)
    cdef double guide_priority(self, int page) noexcept
    cdef int delete(self, int page) except -1
    cdef bint is_spare(self, int page) noexcept
    cdef int evict_spare(self, int page) except -1
    @cython.locals(shadow=CachePlayer)
    cpdef delete_from_shadows(self, int page)
    @cython.locals(shadow=CachePlayer, count=cython.longlong)
    cdef long long population(self) noexcept
    @cython.locals(shadow=CachePlayer)
    cdef bint remembers(self, int page) noexcept
    @cython.locals(shadow=CachePlayer)
    cdef bint is_shadowed(self, int page) noexcept

cdef Segmented ghosts_of(PageCache cache)
cdef bint holds_or_remembers(PageCache cache, Segmented ghosts, int page) noexcept

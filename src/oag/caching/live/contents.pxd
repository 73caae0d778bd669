cimport cython

from oag.caching.algorithms.segmented cimport Segmented
from oag.caching.budget cimport CacheBudget
from oag.caching.expiry cimport Expiry
from oag.caching.live cimport write as causes
from oag.caching.live.awaited cimport Awaited
from oag.caching.live.engine cimport Engine
from oag.caching.live.habits cimport Habits
from oag.caching.live.key_table cimport KeyTable
from oag.caching.live.stopwatch cimport Stopwatch
from oag.caching.live.tally cimport Tally
from oag.caching.live.write cimport Write


cdef int SOUND, EXPIRY_STEP, GROWTH_STEP, TIMED
cdef double NEVER, SUSPECT

@cython.final
cdef class Contents:
    cdef public object settings, predict
    cdef Stopwatch stopwatch
    cdef object absent
    cdef double unknown
    cdef public Tally tally
    cdef Habits habits
    cdef public KeyTable table
    cdef public Engine engine
    cdef public int in_hand, hand
    cdef public long long reclaimed, next_review
    cdef public list walks
    cdef readonly bint announces, keeps_shadowed_keys
    cdef bint knows_entries, is_dormant, is_timed, is_plain

    cpdef adopt(self, Engine engine)
    cpdef bint wake(self) except -1
    @cython.locals(engine=Engine)
    cpdef rebuild(self)
    @cython.locals(tally=Tally)
    cdef int open_account(self, CacheBudget budget) except -1
    cdef inline double now(self) except? -1
    cdef inline double start_timing(self) except? -1
    cdef int pay(self, int cause, double cost) except -1
    cdef double cost_of(self, Write write, int page, Awaited awaited) except? -1
    cpdef bint is_visible(self, int page) noexcept
    cpdef peek(self, key, long long code)
    cdef inline int page_of(self, key, long long code) except -1
    cpdef get(self, key, long long code)
    cdef get_plainly(self, int page, long long code)
    cdef bint fill_plainly(self, int page, key, long long code, value) except -1
    cpdef int begin_load(self, key, long long code) except -1
    @cython.locals(reference_loads=bint)
    cdef test(self, key, long long code)
    cdef double prediction(self, key) except? -1
    @cython.locals(code=cython.longlong, size=cython.longlong, cause=int, is_missing=bint, is_refill=bint)
    @cython.locals(cost=double, awaited=Awaited)
    cpdef put(self, Write write, bint predicts)
    cdef int begin_refill(self, key, long long code, int page) except -1
    cpdef take(self, key, long long code)
    cdef int victim_page(self) except -1
    @cython.locals(page=int)
    cpdef take_victim(self)
    cdef int advance(self, Expiry expiry) except -1
    cdef int expire_for(self, long long size) except -1
    @cython.locals(has_expired=bint)
    cdef bint expire_next(self, Expiry expiry, bint ours, bint theirs) except -1
    cdef int expire(self, Expiry expiry, int page) except -1
    cdef inline int before_change(self, int page) except -1
    cdef int drop_evicted(self) except -1
    cdef inline int drop(self, int page, list departed) except -1
    cpdef bint release(self, int page) except -1
    cdef int release_forgotten(self) except -1
    cdef inline int release_ghost(self, Segmented ghosts) except -1
    @cython.locals(is_round=bint)
    cdef inline int new_page(self, long long code) except -1

cimport cython

from oag.caching.core.expiry cimport Expiry
from oag.caching.live cimport write as causes
from oag.caching.live.claims cimport Claims
from oag.caching.live.departures cimport Departures
from oag.caching.live.engine cimport Engine
from oag.caching.live.key_table cimport KeyTable
from oag.caching.live.loads cimport Habits, Load, Loads
from oag.caching.live.pages cimport PageAllocator
from oag.caching.live.tally cimport Tally
from oag.caching.live.timing cimport Timing
from oag.caching.live.write cimport Write


cdef int CLEAN, NO_ITEM, EXPIRY_STEP
cdef double NEVER

@cython.final
cdef class Contents:
    cdef readonly object context, predict
    cdef object absent, timer
    cdef double unknown
    cdef Tally tally
    cdef Loads loads
    cdef Timing timing
    cdef Departures departures
    cdef readonly KeyTable table
    cdef readonly PageAllocator pages
    cdef readonly Engine engine
    cdef readonly int dirty_page
    cdef list walks
    cdef bint knows_entries, is_dormant, times_guidance
    cdef readonly bint has_quick_hits, is_plain

    cpdef adopt(self, KeyTable table, PageAllocator pages, Engine engine)
    cpdef bint wake(self) except -1
    @cython.locals(engine=Engine)
    cpdef rebuild(self)
    cpdef double deadline(self, int page)
    cpdef bint is_visible(self, int page) noexcept
    cpdef peek(self, key, long long key_hash)
    cpdef item(self, int page)
    cdef inline int hit(self, int page, double prediction) except -1
    @cython.locals(claims=Claims, seconds=double, is_outlier=bint)
    cdef int only_reference_missed(self, int page) except -1
    cpdef get(self, key, long long key_hash)
    @cython.locals(reference_loads=bint, habits=Habits, page=int)
    cdef test(self, key, long long key_hash)
    cdef double prediction(self, key) except? -1
    cdef Load begin_load(self, key, long long key_hash)
    cdef int charge_load(self, key, long long key_hash) except -1
    cdef int pay(self, int cause, double cost) except -1
    cdef double cost_of(self, Write write, int page, Load load) except? -1
    @cython.locals(key_hash=cython.longlong, size=cython.longlong, cause=int, is_missing=bint, is_refill=bint)
    @cython.locals(cost=double, began=double, prediction=double, load=Load, failed_test=Load, claims=Claims, page=int)
    cpdef put(self, Write write, bint is_direct)
    cdef inline int prepare_for(self, Write write, bint is_direct) except -1
    cdef int charge_refill(self, key, long long key_hash, int page) except -1
    cdef inline int open_page(self, int page, key, long long key_hash) except -1
    @cython.locals(excess=double)
    cdef int confirm(self, Claims claims, long long key_hash, double cost, bint is_stated) except -1
    cdef int take_back(self, double seconds) except -1
    @cython.locals(page=int)
    cdef int find_ready(self, Claims claims) except -1
    @cython.locals(page=int)
    cdef int evict_ready(self, Claims claims, int stored) except -1
    cdef bint miss_without_lock(self, long long key_hash) except -1
    cdef bint store_without_lock(self, int page, key, long long key_hash, value) except -1
    cpdef take(self, key, long long key_hash)
    cdef int victim_page(self) except -1
    @cython.locals(page=int)
    cpdef take_victim(self)
    cdef int drop_evicted(self) except -1
    cdef inline int drop_as_evicted(self, int page) except -1
    cdef inline int drop(self, int page) except -1
    cdef inline int before_change(self, int page) except -1
    cdef inline int unexpired_page(self, key, long long key_hash) except -1
    cdef int advance(self, Expiry expiry) except -1
    @cython.locals(expiry=Expiry)
    cdef int expire_to_fit(self, long long size) except -1
    @cython.locals(has_expired=bint)
    cdef bint expire_next(self, Expiry expiry, bint in_cache, bint in_reference) except -1
    cdef int expire(self, Expiry expiry, int page) except -1

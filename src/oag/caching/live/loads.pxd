cimport cython

from oag.caching.live cimport write as causes


cdef long long MOST_PENDING, USUAL_COST_MEMORY

@cython.final
@cython.freelist(8)
cdef class Load:
    cdef long long key_hash
    cdef int cause
    cdef double began
    cdef object thread
    cdef bint is_over

@cython.final
cdef class PendingMisses:
    cdef Load latest
    cdef dict earlier

    cdef int add(self, Load load) except -1
    cdef bint is_latest(self, long long key_hash) noexcept
    cdef bint has(self, long long key_hash) except -1
    @cython.locals(load=Load)
    cdef Load pop(self, long long key_hash)

@cython.final
cdef class Habits:
    cdef bint stores, reads_back, reads, has_failed, hides_lookup
    cdef int page

    cdef void forget(self) noexcept
    cdef void not_found(self) noexcept
    cdef void found(self, int page, bint reference_loaded) noexcept
    cdef void stored(self, int page, bint reference_had_it) noexcept
    cdef bint looked_up(self, int page) noexcept

@cython.final
cdef class Loads:
    cdef readonly long long count, refills, base_refills
    cdef readonly double cost, usual_cost
    cdef PendingMisses lookups, tests, overlapping
    cdef Habits habits
    cdef dict unwritten

    @cython.locals(load=Load)
    cdef Load new_load(self, long long key_hash, int cause)
    cdef void count_load(self) noexcept
    cdef void count_refill(self, int cause) noexcept
    cdef void count_base_refill(self) noexcept
    cdef void add_cost(self, double cost, double typical) noexcept
    cdef int await_store(self, Load load, bint is_priced) except -1
    @cython.locals(load=Load)
    cdef Load end_own(self, long long key_hash)
    cdef int leave_untimed(self, long long key_hash) except -1
    @cython.locals(load=Load)
    cpdef start_pricing(self, double usual_cost)

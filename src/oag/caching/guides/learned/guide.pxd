cimport cython

from oag.caching.guides.candidates cimport Candidates
from oag.caching.guides.learned.history cimport History
from oag.kernel cimport native
from oag.kernel.hash_index cimport HashIndex
from oag.kernel.indexed_set cimport IndexedSet


cdef Py_ssize_t FEATURES, AHEAD, NOTES, RANKED_FROM, SHORTCUT, LOOKS, FORESIGHT, LARGE, DEFERENCE, COST_WEIGHT

@cython.final
cdef class Hand:
    cdef public int place
    cdef public double bar

cdef class Learned(Candidates):
    cdef public bint learns
    cdef public History history
    cdef public HashIndex fingerprints
    cdef public int[::1] slots, free, records
    cdef public int vacant, slots_used
    cdef public long long streak
    cdef public short[::1] notes
    cdef public long long[::1] stamps, marks
    cdef public Hand valid_hand, spare_hand

    @cython.locals(is_resting=bint)
    cdef int served(self, int request) except -1
    @cython.locals(record=int)
    @cython.final
    cdef inline int describe(self, int page, int slot, bint tries) except -2
    @cython.final
    cdef inline long long fingerprint(self, int page) noexcept
    @cython.final
    cdef inline int assign_slot(self, int page, int record) noexcept
    @cython.final
    @cython.locals(first=int, shortcut=int)
    cdef inline int worth(self, Py_ssize_t at, int bucket, double bar) noexcept
    @cython.final
    @cython.locals(end=cython.longlong, worth=cython.longlong, handicap=int)
    cdef inline long long appraise(self, int page, int slot, double bar) noexcept
    @cython.final
    @cython.locals(slot=int)
    cdef inline void expect_look(self, IndexedSet among, int place) noexcept
    @cython.final
    cdef inline int expect_eviction(self, int page) except -1
    @cython.locals(is_large=bint, hand=Hand, bar=cython.longlong, place=int, looked=int, best=int, least=cython.longlong, slot=int)
    cdef int pick(self, IndexedSet among) noexcept

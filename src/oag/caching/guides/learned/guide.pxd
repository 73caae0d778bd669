cimport cython

from oag.caching.guides.candidates cimport Candidates
from oag.caching.guides.learned.history cimport History
from oag.kernel cimport native
from oag.kernel.hash_index cimport HashIndex
from oag.kernel.indexed_set cimport IndexedSet


cdef Py_ssize_t STAMP, RECORD, WORTH, MARKS
cdef Py_ssize_t FEATURES, AHEAD, NOTES, RANKED_FROM, SCORE_ROW, LOOKS, PREFETCH_DISTANCE, LARGE, REFERENCE_BONUS, COST_WEIGHT

@cython.final
cdef class Hand:
    cdef public int place
    cdef public double bar

cdef class Learned(Candidates):
    cdef public bint learns
    cdef public History history
    cdef public HashIndex fingerprints
    cdef public IndexedSet slots
    cdef public long long streak
    cdef public short[::1] notes
    cdef public long long[::1] marks
    cdef public Hand valid_hand, spare_hand

    @cython.locals(is_resting=bint)
    cdef int served(self, int request) except -1
    @cython.locals(record=int)
    @cython.final
    cdef inline int record_request(self, int page, int slot, bint may_train) except -2
    @cython.final
    cdef inline long long fingerprint(self, int page) noexcept
    @cython.final
    cdef inline int history_record(self, int page) noexcept
    @cython.locals(first=int, score_row=int)
    @cython.final
    cdef inline int estimate_worth(self, Py_ssize_t at, int bucket, double bar) noexcept
    @cython.locals(end=cython.longlong, worth=cython.longlong, handicap=int)
    @cython.final
    cdef inline long long refresh_worth(self, int page, int slot, double bar) noexcept
    @cython.final
    cdef inline int prefetch_eviction(self, int page, int slot) except -1
    @cython.final
    cdef inline void prefetch_slot(self, Py_ssize_t slot) noexcept
    @cython.locals(is_large=bint, hand=Hand, bar=cython.longlong, place=int, looked=int, best=int, least=cython.longlong, slot=int)
    cdef int pick(self, IndexedSet among) noexcept
    cpdef rehash(self, int page, long long fingerprint)

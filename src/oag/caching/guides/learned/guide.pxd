cimport cython

from oag.caching.guides.candidates cimport Candidates
from oag.caching.guides.learned.history cimport History
from oag.kernel cimport native
from oag.kernel.hash_index cimport HashIndex
from oag.kernel.indexed_set cimport IndexedSet


cdef Py_ssize_t STAMP, RECORD, WORTH, MARKS
cdef Py_ssize_t FEATURES, AHEAD, NOTES, RANKED_FROM, SHORTCUT, LOOKS, FORESIGHT, LARGE, DEFERENCE, COST_WEIGHT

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
    cdef inline int describe(self, int page, int slot, bint tries) except -2
    @cython.final
    cdef inline long long fingerprint(self, int page) noexcept
    @cython.final
    cdef inline int record(self, int page) noexcept
    @cython.locals(first=int, shortcut=int)
    @cython.final
    cdef inline int worth(self, Py_ssize_t at, int bucket, double bar) noexcept
    @cython.locals(end=cython.longlong, worth=cython.longlong, handicap=int)
    @cython.final
    cdef inline long long appraise(self, int page, int slot, double bar) noexcept
    @cython.final
    cdef inline int expect_eviction(self, int page, int slot) except -1
    @cython.final
    cdef inline void expect_look(self, Py_ssize_t slot) noexcept
    @cython.locals(is_large=bint, hand=Hand, bar=cython.longlong, place=int, looked=int, best=int, least=cython.longlong, slot=int)
    cdef int pick(self, IndexedSet among) noexcept
    cpdef recode(self, int page, long long fingerprint)

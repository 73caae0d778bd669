cimport cython

from oag.learning.hazards cimport Hazards
from oag.caching.guides.learned.score_cache cimport ScoreCache
from oag.learning.samples cimport TrainingSamples
from oag.kernel cimport native
from oag.kernel.hash_index cimport HashIndex


cdef Py_ssize_t COUNT, GAP, MEAN_GAP, FADING, LASTING, TRIAL, HELD, TRAITS
cdef long long CLOCK, BATCH

@cython.final
cdef class History:
    cdef public Hazards hazards
    cdef public TrainingSamples trials
    cdef public HashIndex index
    cdef public int[::1] times, first_values
    cdef public short[::1] traits, features
    cdef public ScoreCache score_cache
    cdef public int described, shortcut, count, hand, last_step, run, long_step
    cdef public long long now, entries, reach, last_gap
    cdef public double novelty

    cpdef scale(self, long long entries)
    cdef void prefetch(self, int record) noexcept
    cdef void prefetch_search(self, long long fingerprint) noexcept
    cdef int record_of(self, long long fingerprint) except -1
    @cython.locals(stalest=int, stalest_age=cython.longlong, looked=int, age=cython.longlong)
    cdef inline int allocate_record(self) except -1
    cpdef void hold(self, int record, bint held) noexcept
    cdef bint touch(self, int record) noexcept
    cdef inline void tick(self, int record) noexcept
    @cython.locals(gap=cython.longlong, step=int, is_regular=bint)
    cdef int observe(self, int record, bint may_train) except -1
    cdef inline void note_return(self, Py_ssize_t at, long long gap, int step) noexcept
    @cython.locals(fresh=int)
    cdef inline int decayed_count(self, int count, long long gap, double span) noexcept
    @cython.locals(count=int, mean=int, frequency=int, is_new=int, run=int, novelty=int)
    cdef inline int describe(self, Py_ssize_t at, int step, bint is_regular) except -1
    cdef inline int give(self, int value) except -1
    cdef inline int give_relative(self, int value, int step) except -1

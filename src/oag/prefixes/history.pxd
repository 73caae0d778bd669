cimport cython

from oag.learning.hazards cimport Hazards
from oag.learning.samples cimport TrainingSamples
from oag.prefixes.tree cimport Requests
from oag.kernel.queues cimport Queues
from oag.kernel cimport native
from oag.kernel.hash_index cimport HashIndex


cdef Py_ssize_t USES, FORKS, TRIAL, LENGTH, TURN, GAP, MEAN_GAP, TRAITS, HINTS
cdef int OWN, SHARED, LAST

@cython.final
cdef class History:
    cdef public Requests requests
    cdef public Hazards hazards
    cdef public TrainingSamples trials
    cdef public HashIndex index
    cdef public Queues recency
    cdef public long long[::1] times
    cdef public int[::1] firsts, traits, path
    cdef public short[::1] features
    cdef public long long now
    cdef public int most, width, count, held, known, turn, gap, earlier_gap, mean_gap

    cdef inline long long fingerprint(self, int request, int depth) noexcept
    cdef int begin(self, int request, int held) except -1
    cdef int record_of(self, long long fingerprint) except -1
    cdef inline void drop_trial(self, int record) noexcept
    cdef int end(self, int request, int held) except -1
    @cython.locals(at=Py_ssize_t)
    cdef void follow_on(self) noexcept
    cdef inline int forks(self, int depth) noexcept
    cdef int run_end(self, int request, int first) noexcept
    @cython.locals(at=Py_ssize_t, is_last=bint, has_hint=bint)
    cdef int describe(self, int request, int first, int stop) except -1
    cdef inline int give(self, int kind, int feature, int value) except -1

cdef int half_octaves(long long count) noexcept

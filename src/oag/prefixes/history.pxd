cimport cython

from oag.learning.hazards cimport Hazards
from oag.learning.samples cimport TrainingSamples
from oag.prefixes.runs cimport Runs
from oag.kernel cimport native


cdef Py_ssize_t USES, FORKS, LENGTH, TURN, GAP, MEAN_GAP, TRIAL_DEPTH, TRAITS, HINTS
cdef int OWN, SHARED, LAST

@cython.final
cdef class History:
    cdef public Runs runs
    cdef public Hazards hazards
    cdef public TrainingSamples trials
    cdef public long long[::1] times
    cdef public int[::1] firsts, traits, trial_of
    cdef public short[::1] features
    cdef public long long now, room_for_trials
    cdef public int width, known, turn, gap, earlier_gap, mean_gap

    cdef void copy(self, int lower, int upper) noexcept
    cdef void forget(self, int run) noexcept
    cdef inline void drop_trial(self, int run) noexcept
    cdef void tick(self) noexcept
    cdef void note_returns(self) noexcept
    @cython.locals(known_steps=int)
    cdef int end(self) except -1
    cdef inline bint has_new_last_block(self) noexcept
    @cython.locals(at=Py_ssize_t)
    cdef void follow_on(self, int known_steps) noexcept
    cdef inline int forks(self, int step) noexcept
    cdef int segment_end(self, int first) noexcept
    @cython.locals(at=Py_ssize_t, is_last=bint, has_hint=bint)
    cdef int describe(self, int first, int stop) except -1
    cdef inline int give(self, int kind, int feature, int value) except -1

cdef int half_octaves(long long count) noexcept

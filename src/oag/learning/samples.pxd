cimport cython

from oag.learning.hazards cimport Hazards
from oag.kernel.queues cimport Segments
from oag.kernel.streams cimport Stream


cdef Py_ssize_t STAGES, FREE
cdef long long NEVER_DUE, RAREST

@cython.final
cdef class TrainingSamples:
    cdef public Hazards hazards
    cdef public Stream random
    cdef public Segments queues
    cdef public long long[::1] starts, due
    cdef public int[::1] owners
    cdef public short[::1] features
    cdef public long long next_due, eager

    cpdef grow(self, int count)
    cdef inline bint has_room(self, Py_ssize_t stage) noexcept
    cdef int begin(self, int owner, short[::1] features, long long now) noexcept
    cdef inline void enter_stage(self, int trial, Py_ssize_t stage) noexcept
    @cython.locals(end=cython.longlong)
    cdef inline long long stage_end_time(self, int trial, Py_ssize_t stage) noexcept
    cdef void returned(self, int trial, long long now) noexcept
    cdef void cancel(self, int trial) noexcept
    cdef int advance(self, long long now) noexcept

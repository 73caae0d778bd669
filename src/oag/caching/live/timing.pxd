cimport cython

from oag.caching.live.claims cimport Claims
from oag.caching.live.loads cimport Load


cdef long long TIMED
cdef double OUTLIER

@cython.final
cdef class Stopwatch:
    cdef object time, this_thread
    cdef dict paused
    cdef double pause_began

    @cython.locals(seconds=double)
    cdef double now(self, thread) except? -1

@cython.final
cdef class Timing:
    cdef readonly Stopwatch stopwatch
    cdef readonly Claims claims
    cdef readonly object governor, paused_account
    cdef long long next_review
    cdef dict outliers

    cdef double now(self) except? -1
    cdef Load start(self, Load load)
    cdef double elapsed(self, Load load) except? -1
    cdef double start_sample(self, long long request) except? -1
    cdef int end_sample(self, double began) except -1
    cdef bint is_outlier(self, double cost, double usual) noexcept
    cdef double typical(self, double cost, double usual) noexcept
    cpdef double clamp_outlier(self, long long key_hash, double cost, double usual, long long entries) except? -1

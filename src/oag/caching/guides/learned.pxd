cimport cython
from libc.stdint cimport int64_t

cimport oag.core.native as native
from oag.caching.guides.candidates cimport AnyValid
from oag.caching.guides.hazards cimport Hazards
from oag.caching.pageset cimport ValuedSet
from oag.core.streams cimport Stream

cdef int HISTORY, SAMPLES
cdef int64_t OLDEST, CLOCK

@cython.final
cdef class History:
    cdef public Stream random
    cdef public Hazards hazards
    cdef public long long now, last_fit, next_fit, latest
    cdef public ValuedSet followed
    cdef public int forgotten
    cdef public double[::1] habits
    cdef public signed char[::1] age_classes

    cdef inline int age_class(self, int64_t age) noexcept
    cdef inline int64_t stamp(self, int index) noexcept
    cdef inline int64_t age(self, int64_t stamp) noexcept
    cdef inline int cell(self, int64_t stamp) noexcept
    cdef int observe(self, int page, long long cached) except -1
    @cython.locals(few=int, many=int, octave=int)
    cdef int welcome_back(self, int page, long long cached) except -1
    @cython.locals(oldest=int)
    cdef void forget_oldest(self, int first) noexcept

cdef class Learned(AnyValid):
    cdef public bint learns
    cdef public History history
    cdef public int runner_up

    @cython.final
    @cython.locals(stamp=int64_t, worth=int64_t, bulk=int64_t)
    cdef inline int64_t entry(self, int index) noexcept
    @cython.locals(best=int64_t, second=int64_t)
    cdef int pick(self) noexcept

cimport cython

from oag.caching.core.policy cimport NarrowPolicy
from oag.kernel cimport native


cdef class Marking(NarrowPolicy):
    cdef public int[::1] pages, position
    cdef public int count, unmarked, drawn

    cdef void start_phase(self) noexcept
    @cython.final
    cdef inline void put_at(self, int page, int index) noexcept

cimport cython

from oag.caching.algorithms.segmented cimport Segmented
from oag.caching.live.departures cimport Departures
from oag.caching.live.engine cimport Engine
from oag.caching.live.key_table cimport KeyTable


cdef int GROWTH_STEP

@cython.final
cdef class PageAllocator:
    cdef KeyTable table
    cdef Departures departures
    cdef Engine engine
    cdef object absent
    cdef readonly int sweep_at
    cdef readonly long long reclaimed
    cdef readonly bint keeps_shadowed_keys

    @cython.locals(is_round_over=bint)
    cdef int claim(self, long long key_hash) except -1
    cpdef bint release(self, int page) except -1
    cdef int release_forgotten(self) except -1
    cdef inline int release_ghost(self, Segmented ghosts) except -1

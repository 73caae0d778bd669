cimport cython

from oag.caching.core.policy cimport CachePolicy
from oag.kernel.queues cimport Segments
from oag.kernel cimport native


cdef class Segmented(CachePolicy):
    cdef public Segments queues
    cdef public int forgotten

    @cython.final
    cdef void trim_ghosts(self, int ghosts, long long room) noexcept

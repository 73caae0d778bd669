cimport cython

from oag.caching.core.budget cimport Difference
from oag.caching.core.page_cache cimport PageCache
from oag.caching.core.player cimport CachePlayer
from oag.kernel.protocol cimport Decider, Player
from oag.kernel.streams cimport Stream


@cython.final
cdef class Following(Decider):
    cdef PageCache cache
    cdef Difference first, second
    cdef bint follows_second

cdef class Combiner(Player):
    cdef readonly CachePlayer own
    cdef double lead
    cdef CachePlayer first, second
    cdef Following following
    cdef Stream random
    cdef double second_share

    cdef int switch_at_random(self, double second_share) except -1
    cdef int choose_expert(self, double second_leads_by) except -1

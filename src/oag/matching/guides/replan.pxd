cimport cython

from oag.kernel.protocol cimport IntGuide
from oag.matching.base cimport MatchingAlgorithm

@cython.final
cdef class Replan(IntGuide):
    cdef MatchingAlgorithm base
    cdef const int[::1] fixed, by_expiry, node_arrivals
    cdef const long long[::1] node_starts
    cdef int[::1] partner, owner, came_from, queue
    cdef long long[::1] reached
    cdef long long search

    cdef bint is_harmless(self, int request, int node) noexcept
    cdef bint can_spare(self, int request, int node) noexcept
    cdef void repair(self, int request, int displaced, int given_up) noexcept
    cdef int find_spare_node(self, int request, int start) noexcept
    cdef bint reaches_unmatched(self, int request, int start, bint apply) noexcept

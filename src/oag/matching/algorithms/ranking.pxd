cimport cython
from libc.stdint cimport int64_t

from oag.matching.base cimport MatchingAlgorithm

cdef int64_t GONE

cdef class Ranking(MatchingAlgorithm):
    cdef public int[::1] ranks, revealed
    cdef public int proposal

    @cython.locals(lowest=int64_t, rank=int64_t)
    cdef int propose(self, int request) except -2

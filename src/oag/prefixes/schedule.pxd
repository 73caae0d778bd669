cimport cython

from oag.prefixes.runs cimport Runs
from oag.prefixes.tree cimport PrefixPlayer


@cython.final
cdef class Schedule:
    cdef public Runs runs
    cdef public const int[::1] lasts, lengths, endings, ended_before
    cdef public int[::1] held_lasts
    cdef public int begun, ended

    cpdef begin(self, int request)
    cdef void describe(self, int request) noexcept

@cython.final
cdef class ReplayPlayer(PrefixPlayer):
    cdef public Schedule schedule

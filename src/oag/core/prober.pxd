cimport cython

from oag.core.typed cimport IntDtb, Player

@cython.final
cdef class Prober(Player):
    cdef public Player real
    cdef public IntDtb dtb
    cdef public list shadows, levels
    cdef public double sign, decay, margin, limit, grudge, least_grudge, half_life, since_rise, earlier_sum
    cdef public double[::1] lag
    cdef public long long time
    cdef public int level
    cdef public object history

    @cython.locals(shadow=Player)
    cdef int probe(self, int request) except -1

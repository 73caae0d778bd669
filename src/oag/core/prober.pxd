cimport cython

from oag.core.typed cimport IntDtb, Player

@cython.final
cdef class Rung:
    cdef public Player shadow
    cdef public Rung above
    cdef public double trust, lag

@cython.final
cdef class Prober(Player):
    cdef public Player real
    cdef public IntDtb dtb
    cdef public Rung lowest, rung
    cdef public double sign, decay, margin, limit, grudge, least_grudge, half_life, since_rise, earlier_sum
    cdef public long long time
    cdef public object history
    cdef int probe(self, int request, bint is_sampled) except -1
    @cython.locals(rung=Rung, least=double)
    cdef int race(self, int request) except -1
    cdef int move(self) except -1

cimport cython

from oag.kernel.protocol cimport IntDtb, Player

@cython.final
cdef class Shadow:
    cdef public Player player
    cdef public Shadow above
    cdef public double trust, lag

@cython.final
cdef class AutoTrust(Player):
    cdef public Player real
    cdef public IntDtb dtb
    cdef public Shadow lowest, shadow
    cdef public double sign, decay, margin, limit, recovery, least_recovery, half_life, since_rise, earlier_sum
    cdef public long long time
    cdef public object history
    cdef int probe(self, int request, bint is_sampled) except -1
    @cython.locals(shadow=Shadow, least=double)
    cdef int run_shadows(self, int request) except -1
    cdef int adopt_best(self) except -1

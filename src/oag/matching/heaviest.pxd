cimport cython

from oag.kernel.indexed_set cimport IndexedSet
from oag.matching.exchanges cimport Exchanges


@cython.final
cdef class ShortestPaths:
    cdef const long long[::1] starts
    cdef const int[::1] neighbours
    cdef const double[::1] weights
    cdef readonly long long[::1] edges
    cdef readonly double[::1] prices
    cdef Exchanges exchanges
    cdef int[::1] room, first_pending, next_pending, searched, via_arrival, settled
    cdef long long[::1] via_edge
    cdef double[::1] losses
    cdef IndexedSet frontier
    cdef double best_loss
    cdef int root, dropped, end

    @cython.locals(count=Py_ssize_t, node=int)
    cpdef void add_arrival(self, int root) noexcept
    cdef void settle(self, int node) noexcept
    cdef inline void relax(self, int arrival, long long edge, double loss) noexcept
    cdef int unmatch(self, int arrival) noexcept

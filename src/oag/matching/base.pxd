cimport cython

from oag.kernel.protocol cimport IntAlgorithm, Player


cdef int DECLINE
cdef double PRICE_SHARE, MEAN_WEIGHT_SHARE

cdef class MatchingAlgorithm(IntAlgorithm):
    cdef public const long long[::1] starts
    cdef public const int[::1] neighbours, capacities
    cdef public const double[::1] weights
    cdef public signed char[::1] taken
    cdef public int[::1] used
    cdef public bint is_weighted, has_capacities
    cdef public int nodes

    cpdef occupy(self, int node)
    @cython.locals(free=int)
    cdef bint prepare(self, int request) except -1
    @cython.final
    @cython.locals(low=Py_ssize_t, span=Py_ssize_t, half=Py_ssize_t)
    cdef Py_ssize_t edge_to(self, int request, int node) noexcept
    @cython.final
    cdef inline double weight(self, Py_ssize_t edge) noexcept
    @cython.final
    cdef double payoff(self, int request, int answer) noexcept
    cdef double weight_factor(self, int node) noexcept
    @cython.final
    @cython.locals(best=int)
    cdef int best_weighted_neighbour(self, int request) noexcept
    @cython.final
    cdef int degree(self, int request) noexcept

cdef class MatchingPlayer(Player):
    cdef public MatchingAlgorithm base
    cdef public long long matches

cdef class ShadowPlayer(MatchingPlayer):
    cdef public double total_weight, edges, arrivals, payers
    cdef public const double[::1] prices

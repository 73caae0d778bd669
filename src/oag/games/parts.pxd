cimport cython

from oag.kernel.budget cimport LossBudget
from oag.kernel.protocol cimport IntAlgorithm, IntGuide, Player


cdef double ROUNDING_OF_ONE, ROUNDING_OF_TOTAL

cdef class GameAlgorithm(IntAlgorithm):
    cdef public object game, requests, state, request, answer, is_exhaustive
    cdef public list legal, listeners
    cdef public double value
    cdef public bint shows_state, has_unlisted_answers

cdef class PythonGuide(IntGuide):
    cdef public object guide

cdef class GamePlayer(Player):
    cdef public GameAlgorithm algorithm

cdef class GameBudget(LossBudget):
    cdef public GameAlgorithm base, reference
    cdef public double scale

    cdef void note_scale(self, double amount) noexcept

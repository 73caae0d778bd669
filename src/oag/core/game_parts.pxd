from oag.core.guides cimport Choosing
from oag.core.typed cimport IntAlgorithm, Player

cdef class Seat(IntAlgorithm):
    cdef public object game, state, user
    cdef list legal
    cdef double value

cdef class Foresight(Choosing):
    cdef Seat seat

cdef class Table(Player):
    cdef Seat seat

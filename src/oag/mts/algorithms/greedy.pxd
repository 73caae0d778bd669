from oag.mts.base cimport MtsAlgorithm

cdef class Greedy(MtsAlgorithm):
    pass

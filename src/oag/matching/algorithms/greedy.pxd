from oag.matching.base cimport MatchingAlgorithm

cdef class Greedy(MatchingAlgorithm):
    pass

from oag.matching.base cimport MatchingAlgorithm

cdef class Uniform(MatchingAlgorithm):
    pass

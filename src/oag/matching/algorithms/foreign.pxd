from oag.matching.base cimport MatchingAlgorithm

cdef class ForeignMatching(MatchingAlgorithm):
    cdef object nodes, user, request

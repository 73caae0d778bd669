from oag.mts.base cimport MtsAlgorithm

cdef class ForeignMts(MtsAlgorithm):
    cdef object table, names, user, request

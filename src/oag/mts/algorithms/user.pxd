from oag.mts.base cimport MtsAlgorithm

cdef class UserMts(MtsAlgorithm):
    cdef public object factory, table, names, request

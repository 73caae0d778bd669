from oag.mts.base cimport MtsAlgorithm

cdef class Threshold(MtsAlgorithm):
    cdef public double k

cdef class Stay(Threshold):
    pass

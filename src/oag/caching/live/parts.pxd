from oag.caching.guides.candidates cimport Predicted
from oag.core.typed cimport Decider

cdef class Noting(Decider):
    cdef public Decider decider
    cdef public int[::1] victims
    cdef public int evicted

cdef class Fallible(Predicted):
    pass

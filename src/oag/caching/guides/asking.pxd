from oag.caching.guides.candidates cimport Candidates

cdef class Asking(Candidates):
    cdef public object keys, ask

from oag.caching.guides.candidates cimport Predicted

cdef class Fallible(Predicted):
    pass

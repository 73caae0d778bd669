from oag.caching.algorithms.marking cimport Marking

cdef class EagerMarking(Marking):
    pass

from oag.caching.algorithms.marking cimport Marking

cdef class PredictiveMarker(Marking):
    cdef public double patience
    cdef public long long[::1] evicted_in
    cdef public int[::1] chain_of
    cdef public int chain

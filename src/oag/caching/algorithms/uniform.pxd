from oag.caching.policy cimport CachePolicy

cdef class Uniform(CachePolicy):
    cdef public int[::1] pages, position

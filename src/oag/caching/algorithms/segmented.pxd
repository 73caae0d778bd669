from oag.caching.policy cimport CachePolicy
from oag.caching.queues cimport Segments

cdef class Segmented(CachePolicy):
    cdef public Segments queues

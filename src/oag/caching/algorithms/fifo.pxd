from oag.caching.core.policy cimport CachePolicy
from oag.kernel.queues cimport Queues
from oag.kernel cimport native


cdef class Fifo(CachePolicy):
    cdef public Queues queue

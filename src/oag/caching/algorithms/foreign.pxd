from oag.caching.cache cimport Cache
from oag.caching.policy cimport CachePolicy
from oag.core.typed cimport Player

cdef class ForeignPolicy(CachePolicy):
    cdef readonly object keys, user

cdef class ForeignCache(Cache):
    cpdef double play(self, int start, int stop, double total) except? -1

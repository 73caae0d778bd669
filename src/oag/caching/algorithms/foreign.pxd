from oag.caching.cache cimport Cache
from oag.caching.policy cimport CachePolicy

cdef class ForeignPolicy(CachePolicy):
    cdef readonly object keys, user

cdef class ForeignCache(Cache):
    pass

from oag.caching.core.policy cimport CachePolicy
from oag.kernel cimport native
from oag.kernel.indexed_set cimport IndexedSet


cdef class RandomEviction(CachePolicy):
    cdef public IndexedSet pages

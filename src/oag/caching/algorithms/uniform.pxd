from oag.caching.pageset cimport PageSet
from oag.caching.policy cimport CachePolicy

cdef class Uniform(CachePolicy):
    cdef public PageSet pages

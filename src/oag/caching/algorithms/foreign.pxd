cimport cython

from oag.caching.cache cimport Cache
from oag.caching.policy cimport CachePolicy
from oag.core.typed cimport Player

cdef class ForeignPolicy(CachePolicy):
    cdef readonly object keys, user

    @cython.locals(page=int)
    cdef int propose(self, int request) except -2

cdef class ForeignCache(Cache):
    cpdef double play(self, int start, int stop, double total) except? -1

from oag.caching.core.policy cimport NarrowPolicy


cdef class UserPolicy(NarrowPolicy):
    cdef public object keys, user, incoming
    cdef public dict pages, names, deleted
    cdef public long long requests
    cdef public bint has_evicted

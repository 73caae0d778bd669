cimport cython

from oag.caching.live.awaited cimport Awaited


cdef Py_ssize_t PADDING

@cython.final
cdef class Tally:
    cdef public long long clock, hits, misses, evictions, expirations, loads, refills, base_refills, asked, followed
    cdef readonly Awaited failed_lookups, failed_tests, overlapping
    cdef public list parked, evicted, expired
    cdef public double miss_cost, usual_cost
    cdef public object recorder, suspects, paused_account

    cdef int let_go(self) except -1

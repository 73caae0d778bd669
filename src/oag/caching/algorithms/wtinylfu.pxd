cimport cython

from oag.caching.algorithms.sketch cimport FrequencySketch
from oag.caching.core.policy cimport CachePolicy
from oag.kernel.queues cimport Segments
from oag.kernel.hash_index cimport HashIndex


cdef int WINDOW, PROBATION, PROTECTED
cdef double STEP, DECAY, RESTART

@cython.final
cdef class WTinyLfu(CachePolicy):
    cdef public Segments queues
    cdef public FrequencySketch sketch
    cdef public HashIndex fingerprints
    cdef public long long count, hits, requests
    cdef public double hit_ratio, window, step
    cdef public bint is_full

    cdef inline long long fingerprint(self, int page) noexcept
    cdef void record_request(self, int page, bint is_hit) noexcept
    cdef void adapt_window(self, bint is_hit) noexcept

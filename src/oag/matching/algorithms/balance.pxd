cimport cython

from oag.matching.base cimport MatchingAlgorithm


cdef double[::1] DISCOUNTS

cdef class Balance(MatchingAlgorithm):
    @cython.locals(step=Py_ssize_t)
    cdef double weight_factor(self, int node) noexcept

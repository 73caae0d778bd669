cimport cython

from oag.learning.hazards cimport Hazards
from oag.prefixes.history cimport History
from oag.prefixes.tree cimport LeafOrder


cdef Py_ssize_t FEATURES, LOOKS

@cython.final
cdef class Learned(LeafOrder):
    cdef public History history
    cdef public long long[::1] segments
    cdef public short[::1] features, notes
    cdef public long long segments_so_far
    cdef public Py_ssize_t hand

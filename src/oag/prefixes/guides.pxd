cimport cython

from oag.prefixes.tree cimport LeafOrder, PrefixTree
from oag.kernel.indexed_set cimport IndexedSet
from oag.kernel.protocol cimport IntGuide
from oag.kernel.streams cimport Stream


cdef class Oracle(LeafOrder):
    cdef public double sign
    cdef public const long long[::1] firsts
    cdef public const int[::1] uses
    cdef public int now

@cython.final
cdef class Predictions:
    cdef public const double[::1] times
    cdef public const long long[::1] starts

cdef class Predicted(LeafOrder):
    cdef public Predictions predictions

    @cython.locals(is_per_block=bint, run=int)
    cdef int ended(self) except -1

cdef class AnyLeaf(LeafOrder):
    cdef public Stream random

cdef class Asking(IntGuide):
    cdef public PrefixTree tree
    cdef public object environment, ask

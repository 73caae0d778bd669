from oag.prefixes.tree cimport LeafOrder, PrefixTree, Requests
from oag.kernel.indexed_set cimport IndexedSet
from oag.kernel.protocol cimport IntGuide
from oag.kernel.streams cimport Stream


cdef class Timed(LeafOrder):
    cdef public double sign
    cdef public Requests source

cdef class AnyLeaf(LeafOrder):
    cdef public Stream random

cdef class Asking(IntGuide):
    cdef public PrefixTree tree
    cdef public object environment, ask

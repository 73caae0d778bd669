from oag.prefixes.tree cimport LeafOrder, PrefixTree


cdef double USE

cdef class Lru(LeafOrder):
    cdef public double now

cdef class Fifo(Lru):
    pass

cdef class Lfu(Fifo):
    pass

from oag.prefixes.tree cimport LeafOrder, PrefixTree


cdef double USE
cdef int MOST_USES

cdef class Lru(LeafOrder):
    pass

cdef class Fifo(LeafOrder):
    pass

cdef class Lfu(Fifo):
    pass

cdef class LfuWithHistory(LeafOrder):
    cdef public int[::1] uses

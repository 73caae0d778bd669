from oag.caching.algorithms.fifo cimport Fifo

cdef class Lru(Fifo):
    pass

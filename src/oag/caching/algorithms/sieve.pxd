from oag.caching.algorithms.fifo cimport Fifo

cdef class Sieve(Fifo):
    cdef public signed char[::1] visited
    cdef public int hand

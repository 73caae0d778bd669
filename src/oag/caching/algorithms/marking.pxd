cimport cython

from oag.caching.algorithms.uniform cimport Uniform

cdef class Marking(Uniform):
    cdef public int unmarked

    cdef void start_phase(self) noexcept
    @cython.final
    cdef void mark(self, int page) noexcept

cimport cython

from oag.caching.algorithms.uniform cimport Uniform

cdef class Marking(Uniform):
    cdef public int unmarked, drawn

    cdef void start_phase(self) noexcept
    @cython.final
    cdef inline void stand(self, int page, int index) noexcept

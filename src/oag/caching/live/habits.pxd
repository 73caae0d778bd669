cimport cython


@cython.final
cdef class Habits:
    cdef bint stores, reads_back, reads, has_failed, hides_lookup
    cdef int page

    cdef void found(self, int page, bint reference_loaded) noexcept
    cdef void stored(self, int page, bint reference_had_it) noexcept
    cdef bint looked_up(self) noexcept

cimport cython


cdef int UNREACHED

@cython.final
cdef class HopcroftKarp:
    cdef const long long[::1] starts
    cdef const int[::1] neighbours
    cdef readonly int[::1] partners
    cdef int[::1] owners, levels, queue
    cdef long long[::1] cursors

    cpdef bint phase(self) noexcept
    @cython.locals(head=Py_ssize_t, tail=Py_ssize_t)
    cdef int build_levels(self) noexcept
    @cython.locals(depth=int, node=int, next_arrival=int)
    cdef void augment(self, int root, int last_level) noexcept
    cdef inline int free_neighbour(self, int arrival) noexcept
    cdef inline int next_owner(self, int arrival, int level) noexcept

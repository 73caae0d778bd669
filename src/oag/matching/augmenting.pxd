cimport cython


cdef int FAR

@cython.final
cdef class HopcroftKarp:
    cdef const long long[::1] starts
    cdef const int[::1] neighbours
    cdef readonly int[::1] partners
    cdef int[::1] owners, levels, queue
    cdef long long[::1] cursors

    cpdef bint phase(self) noexcept
    @cython.locals(head=Py_ssize_t, tail=Py_ssize_t)
    cdef int lay_out(self) noexcept
    @cython.locals(depth=int, node=int, onward=int)
    cdef void augment(self, int root, int last) noexcept
    cdef inline int free_neighbour(self, int arrival) noexcept
    cdef inline int next_owner(self, int arrival, int level) noexcept

cimport cython


@cython.final
cdef class Exchanges:
    cdef const long long[::1] starts
    cdef const int[::1] neighbours
    cdef const double[::1] weights
    cdef double[::1] keys
    cdef int[::1] arrivals, targets
    cdef long long[::1] children, siblings, previous, first_roots, roots
    cdef Py_ssize_t count

    cdef void open(self, int node) noexcept
    cdef void close(self, int node) noexcept
    cdef void add(self, int arrival, long long matched_edge) noexcept
    @cython.locals(root=cython.longlong)
    cdef void remove(self, int arrival) noexcept
    cdef inline long long meld(self, long long root, long long other) noexcept
    @cython.locals(pairs=cython.longlong, root=cython.longlong, rest=cython.longlong)
    cdef long long meld_children(self, long long edge) noexcept

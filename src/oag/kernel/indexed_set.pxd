cimport cython

@cython.final
cdef class IndexedSet:
    cdef public bint ordered
    cdef public int count
    cdef public int[::1] items, position
    cdef public double[::1] priorities
    cdef void put(self, int member, double priority) noexcept
    cdef void discard(self, int member) noexcept
    cdef void replace(self, int member, int successor, double priority) noexcept
    cdef double priority(self, int member) noexcept
    cdef inline void settle(self, Py_ssize_t index, int member, double priority) noexcept
    cdef inline Py_ssize_t sift(self, Py_ssize_t index, double priority) noexcept
    @cython.locals(left=Py_ssize_t, right=Py_ssize_t)
    cdef inline Py_ssize_t highest_child(self, Py_ssize_t first) noexcept
    cdef inline Py_ssize_t pull(self, Py_ssize_t source, Py_ssize_t hole) noexcept
    cdef void order(self) noexcept
    cdef inline void write(self, Py_ssize_t index, int member, double priority) noexcept
    cdef inline Py_ssize_t sink(self, Py_ssize_t index, double priority) noexcept

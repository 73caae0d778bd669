cimport cython

cdef class Queues:
    cdef public int[::1] links, fronts, backs
    @cython.final
    cdef inline void push(self, Py_ssize_t queue, Py_ssize_t page) noexcept
    @cython.final
    cdef void insert_behind(self, Py_ssize_t ahead, Py_ssize_t page) noexcept
    @cython.final
    cdef inline void remove(self, Py_ssize_t page) noexcept
    @cython.final
    cdef void move(self, Py_ssize_t queue, Py_ssize_t page) noexcept
    @cython.final
    cdef int behind(self, Py_ssize_t page) noexcept
    cpdef list pages(self, int queue)

@cython.final
cdef class Segments(Queues):
    cdef public signed char[::1] segment
    cdef public long long[::1] filled, sizes
    cdef public bint sized
    cdef void place(self, Py_ssize_t page, Py_ssize_t segment) noexcept
    cdef void resize(self, Py_ssize_t page, long long size) noexcept

cimport cython

@cython.final
cdef class Queues:
    cdef public int count
    cdef public int[::1] links

    cpdef void push(self, int queue, int page) noexcept
    cpdef void remove(self, int page) noexcept
    cpdef void move(self, int queue, int page) noexcept
    cpdef int front(self, int queue) noexcept
    cpdef int behind(self, int page) noexcept

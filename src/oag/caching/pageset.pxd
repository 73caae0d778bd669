cimport cython

cdef class PageSet:
    cdef public int[::1] items, position
    cdef public int count

    cdef void put(self, int page, double priority) noexcept
    cdef void discard(self, int page) noexcept
    @cython.final
    cdef void exchange(self, int page, int index) noexcept

cdef class ValuedSet(PageSet):
    cdef public double[::1] priorities

    @cython.final
    cdef double priority(self, int page) noexcept

@cython.final
cdef class PageHeap(ValuedSet):
    cdef void settle(self, Py_ssize_t index, int page, double priority) noexcept
    @cython.locals(left=Py_ssize_t, right=Py_ssize_t)
    cdef Py_ssize_t highest_child(self, Py_ssize_t first) noexcept
    cdef Py_ssize_t pull(self, Py_ssize_t source, Py_ssize_t hole) noexcept

cimport cython


cdef Py_ssize_t BUCKETS, CELL

@cython.final
cdef class ScoreCache:
    cdef public int[::1] rows
    cdef public float[::1] cells
    cdef public Py_ssize_t used

    cdef int row(self, int kind) except -1
    @cython.locals(mean=double, deviation=double, worth=int)
    cdef int lookup(self, Py_ssize_t row, Py_ssize_t bucket, double bar) noexcept
    @cython.locals(mean=double, deviation=double, answers=double)
    cdef void update(self, Py_ssize_t row, Py_ssize_t bucket, int worth) noexcept

cimport cython


cdef int ABSENT, READ, WRITE, DELETE, RENEW, IGNORE, ADD, MODIFY, UNSEEN, MISSING, FILLING, HELD, LONGEST_FILL
cdef double NEVER

@cython.final
cdef class Unbounded:
    cdef signed char[::1] kinds, states
    cdef const signed char[::1] found
    cdef const double[::1] times
    cdef double[::1] lifetimes, deadlines, last_lifetimes
    cdef long long[::1] sizes
    cdef public long long filled, unfilled, presumed

    @cython.locals(kind=int)
    cpdef follow(self, const int[::1] pages, const int[::1] following)
    @cython.locals(is_written=bint, is_told=bint, is_miss=bint)
    cdef void read(self, Py_ssize_t row, int page, int later) noexcept
    cdef void write(self, Py_ssize_t row, int page, int kind) noexcept
    cdef void store(self, Py_ssize_t row, int page, int state) noexcept

cimport cython

@cython.final
cdef class Work:
    cdef const double[::1] costs
    cdef long long states
    cdef double switch_cost, least
    cdef double[::1] values

    cpdef void reset(self, int start) noexcept
    cpdef double excess(self, int state) noexcept
    cpdef double add(self, int request) noexcept
    cpdef double optimum(self, int state, int start, int stop) noexcept
    @cython.locals(table="double[::1]")
    cpdef double[::1] outlook(self, int length)

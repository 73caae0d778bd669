cimport cython


@cython.locals(upcoming="int[::1]", result="int[::1]")
cpdef int[::1] next_uses(const int[::1] pages, int distinct)

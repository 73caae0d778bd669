cimport cython

@cython.locals(counts="int[::1]", predictions="double[::1]")
cpdef double[::1] popu(const int[::1] pages, int distinct)

@cython.locals(
    memory=int, weights="double[::1]", last="int[::1]", previous="int[::1]", predictions="double[::1]"
)
cpdef double[::1] pleco(const int[::1] pages, int distinct)

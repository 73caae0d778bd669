cimport cython

@cython.locals(counts="int[::1]", predictions="double[::1]")
cpdef double[::1] popu(const int[::1] pages, int distinct)

@cython.locals(
    memory=int, weights="double[::1]", last="int[::1]", previous="int[::1]", predictions="double[::1]"
)
cpdef double[::1] pleco(const int[::1] pages, int distinct)

@cython.locals(count=cython.longlong, width=Py_ssize_t, left=Py_ssize_t, right=Py_ssize_t, takes_right=Py_ssize_t)
cpdef long long unordered_pairs(double[::1] values, double[::1] scratch) except -1

cimport cython

from oag.kernel cimport native


cdef long long ONE


@cython.locals(seen_in="int[::1]", result="int[::1]")
cpdef int[::1] phase_ends(const int[::1] pages, int distinct, long long capacity)

@cython.locals(starts=cython.longlong[::1], words=cython.longlong[::1], time=cython.longlong, levels=int)
cpdef long long belady(const int[::1] next_use, long long capacity) except -1

@cython.locals(result="int[::1]", never=int, probe=int, delete=int)
cpdef int[::1] next_reads(const int[::1] following, const signed char[::1] row_kinds)

@cython.locals(tree="int[::1]", page_at="int[::1]", time_of="int[::1]", hits=cython.longlong[::1])
@cython.locals(length=Py_ssize_t, now=Py_ssize_t, seen=int, older=int, node=Py_ssize_t)
cpdef long long[::1] lru_hits(const int[::1] pages, int distinct)

cdef void fenwick_add(int[::1] tree, Py_ssize_t node, int step) noexcept

@cython.locals(now=Py_ssize_t)
cdef Py_ssize_t renumber_times(int[::1] tree, int[::1] page_at, int[::1] time_of) noexcept

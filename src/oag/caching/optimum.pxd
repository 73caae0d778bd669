cimport cython

from oag.caching.pageset cimport PageHeap

@cython.locals(upcoming="int[::1]", result="int[::1]")
cpdef int[::1] next_uses(const int[::1] pages, int distinct)

@cython.locals(seen_in="int[::1]", result="int[::1]")
cpdef int[::1] phase_ends(const int[::1] pages, int distinct, long long capacity)

@cython.locals(held=cython.longlong[::1], cache=PageHeap, used=cython.longlong, sized=bint)
cpdef long long belady(
    const int[::1] pages, const long long[::1] sizes, const int[::1] next_use, int distinct, long long capacity
) except -1

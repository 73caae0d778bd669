cimport cython

from oag.kernel.hash_index cimport HashIndex


@cython.locals(
    lasts="int[::1]", last_known="int[::1]", known="int[::1]", block_ids="int[::1]", follows="signed char[::1]",
    first_new="int[::1]", branches=HashIndex, parent=cython.longlong, branch_key=cython.longlong, count=int, block=int,
    place=Py_ssize_t, stop=Py_ssize_t, new=Py_ssize_t, requests=Py_ssize_t,
)
cpdef tuple number_blocks(const int[::1] ids, const long long[::1] starts, const int[::1] lengths, const int[::1] namespaces)
@cython.locals(firsts="long long[::1]", uses="int[::1]", run=int)
cpdef tuple uses_of_runs(const int[::1] parents, const int[::1] lasts)

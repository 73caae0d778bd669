cimport cython

from oag.kernel.hash_index cimport HashIndex


@cython.locals(blocks="int[::1]", parents="int[::1]", index=HashIndex, parent=cython.longlong, code=cython.longlong, count=int, place=Py_ssize_t)
cpdef tuple number_paths(const int[::1] ids, const long long[::1] starts)

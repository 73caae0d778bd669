cimport cython

from oag.kernel.hash_index cimport HashIndex


cdef int NOBODY

@cython.final
cdef class KeyTable:
    cdef object absent
    cdef public list keys, values
    cdef public HashIndex index
    cdef public signed char[::1] in_use
    cdef public int free

    cpdef int search(self, key, long long key_hash) except -1
    cdef int search_quietly(self, key, long long key_hash) except -2
    cdef int claim(self, long long key_hash) noexcept
    cdef void release(self, int page) noexcept
    cpdef grow(self, int pages)

@cython.locals(ours=tuple, theirs=tuple, place=Py_ssize_t)
cdef bint is_plainly_equal(held, key) except -1
@cython.locals(ours=tuple, theirs=tuple)
cdef bint is_equal(held, key) except -1

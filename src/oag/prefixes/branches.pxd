cimport cython
from libc.stdint cimport uint64_t

from oag.prefixes.runs cimport Runs


cdef uint64_t MASK, GOLDEN

@cython.final
cdef class Branch:
    cdef public long long parent
    cdef public int start, computed, last
    cdef public list ids
    cdef public object hashes

@cython.final
cdef class Branches:
    cdef public dict all, by_id, by_hash
    cdef public long long next_number

    @cython.locals(branch=Branch)
    cpdef int run_at(self, Runs runs, number, int depth) except -1
    @cython.locals(branch=Branch)
    cpdef tuple find(self, number, Py_ssize_t depth, list ids)
    @cython.locals(branch=Branch, offset=Py_ssize_t, at=Py_ssize_t)
    cpdef tuple add(self, Runs runs, number, Py_ssize_t depth, list ids)
    @cython.locals(branch=Branch)
    cdef append(self, Runs runs, number, Py_ssize_t depth, list ids, hashes)
    cdef enter(self, number, Branch branch)
    @cython.locals(branch=Branch)
    cpdef vouch(self, number, int depth)
    @cython.locals(branch=Branch, ids=list, run=int, start=int, stop=int, part=list)
    cpdef list take_cuts(self, Runs runs, list cuts)
    @cython.locals(branch=Branch, held=int, length=int)
    cpdef tidy(self, Runs runs, numbers)

@cython.locals(length=Py_ssize_t, shared=Py_ssize_t, stride=Py_ssize_t, stop=Py_ssize_t, has_differed=bint)
cdef Py_ssize_t shared_length(ours, Py_ssize_t our_start, theirs, Py_ssize_t their_start) except -1
@cython.locals(slots="unsigned int[::1]", bits=uint64_t, place=Py_ssize_t)
cdef short_hashes(list ids)
@cython.locals(ids=list)
cpdef list checked_ids(blocks)

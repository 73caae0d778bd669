cimport cython

from oag.kernel.indexed_set cimport IndexedSet
from oag.kernel.protocol cimport Decider, IntAlgorithm, IntGuide, Player


cdef class LeafOrder

@cython.final
cdef class Requests:
    cdef public const int[::1] blocks, parents
    cdef public const long long[::1] starts, fingerprints
    cdef public const short[::1] hints
    cdef public const double[::1] times

    cdef int length(self, Py_ssize_t request) noexcept
    cdef int block(self, Py_ssize_t request, Py_ssize_t depth) noexcept

@cython.final
cdef class PrefixTree(IntAlgorithm):
    cdef public long long capacity
    cdef public Requests requests
    cdef public signed char[::1] cached
    cdef public int[::1] children, users, evicted
    cdef public int count, in_use, hits, held, evictions
    cdef public LeafOrder orders, policy
    cdef public PrefixTree reference

    cdef int cached_prefix(self, int request) noexcept
    cdef int acquire(self, int request, Decider decider) except -1
    cpdef release(self, int request, int held)
    cdef inline void use(self, int block, int change) noexcept
    @cython.locals(is_spare=bint)
    cdef int review(self, int block) except -1

cdef class LeafOrder(IntGuide):
    cdef public PrefixTree tree
    cdef public Requests requests
    cdef public IndexedSet leaves, spare
    cdef public double[::1] priorities
    cdef public LeafOrder following

    cdef int began(self, int request) except -1
    cdef int ended(self, int request, int held) except -1
    cdef double priority(self, int block) noexcept
    @cython.final
    cdef void place(self, int block, bint is_leaf, bint is_spare) noexcept
    cdef int pick(self, IndexedSet among) noexcept

@cython.final
cdef class PrefixPlayer(Player):
    cdef public PrefixTree tree
    cdef public bint ends_at_once

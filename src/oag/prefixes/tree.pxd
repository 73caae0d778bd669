cimport cython

from oag.kernel.indexed_set cimport IndexedSet
from oag.kernel.protocol cimport Decider, IntAlgorithm, IntDtb, IntGuide, Player
from oag.prefixes.runs cimport Runs


cdef int ROOT

cdef class LeafOrder

@cython.final
cdef class PrefixTree(IntAlgorithm):
    cdef public Runs runs
    cdef public int[::1] held, computed, children
    cdef public long long count, lacking, batch
    cdef public int hit_depth, misses
    cdef public list cuts
    cdef public LeafOrder orders, policy
    cdef public PrefixTree reference, guided

    cpdef split(self, int upper, int lower)
    cpdef forget(self, int run)
    cpdef int cached_depth(self, int run) noexcept
    cdef int admit(self) except -1
    cdef void hold(self, int run, int blocks) noexcept
    cdef int cut(self, int run, int blocks) except -1
    cdef int spare_blocks(self, int run) noexcept
    @cython.locals(is_spare=bint)
    cdef void review_spare(self, int run) noexcept

cdef class LeafOrder(IntGuide):
    cdef public PrefixTree tree
    cdef public Runs runs
    cdef public IndexedSet leaves, spare
    cdef public double[::1] priorities
    cdef public LeafOrder following

    cdef void copy(self, int lower, int upper) noexcept
    cdef int began(self) except -1
    cdef int ended(self) except -1
    cdef void forget(self, int run) noexcept
    cdef double priority(self, int run) noexcept
    cdef double inherited_priority(self, int child, int parent) noexcept
    cdef int pick(self, IndexedSet among) noexcept
    @cython.final
    cdef bint has(self, int run) noexcept
    @cython.final
    cdef void discard(self, int run) noexcept
    @cython.final
    cdef void hand_over(self, int leaf, int successor, double priority) noexcept
    @cython.final
    cdef void reconsider(self, int leaf) noexcept

cdef class PrefixPlayer(Player):
    cdef public PrefixTree tree
    cdef public IntDtb dtb

    @cython.locals(tosses_coins=bint)
    cdef double serve(self, int request) except? -1

cimport cython

from oag.kernel.budget cimport LossBudget
from oag.kernel.streams cimport Stream


cdef class Decider:
    cdef int decide(self, int request) except -2

cdef class IntAlgorithm(Decider):
    cdef public Stream random
    cdef public object user
    cdef public LossBudget budget

    cdef bint prepare(self, int request) except -1
    cdef int propose(self, int request) except -2
    cdef bint is_valid(self, int request, int answer) except -1
    @cython.final
    cdef inline bint permits(self, int request, int answer) except -1
    cdef bint is_legal(self, int request, int answer) except -1
    cdef int commit(self, int request, int answer) except -1
    cdef int options(self, int request) noexcept
    cdef int option(self, int request, int index) noexcept

cdef class IntGuide:
    cdef int advise(self, int request) except -2
    cdef void answered(self, int request, int answer) noexcept
    cdef int served(self, int request) except -1
    cdef void prefetch(self, int request) noexcept
    cdef bint approves(self, int request, int answer) except -1

@cython.final
cdef class IntDtb(Decider):
    cdef public IntAlgorithm base
    cdef public IntGuide guide
    cdef public double trust
    cdef public Stream coin
    cdef public long long asked, followed

cdef class Player:
    cdef public Decider decider
    cdef public int answer

    cdef double serve(self, int request) except? -1
    cdef void prefetch(self, int request) noexcept
    cdef bint is_sampled(self, int request) noexcept
    cpdef double play(self, int start, int stop, double total) except? -1

@cython.final
cdef class Budgeted(Player):
    cdef public Player real, reference
    cdef public LossBudget budget

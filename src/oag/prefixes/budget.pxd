cimport cython

from oag.prefixes.tree cimport PrefixTree
from oag.kernel.budget cimport LossBudget


@cython.final
cdef class PrefixBudget(LossBudget):
    cdef public PrefixTree tree

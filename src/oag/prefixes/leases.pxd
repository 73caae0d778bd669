cimport cython

from oag.kernel.protocol cimport Player
from oag.prefixes.branches cimport Branches
from oag.prefixes.runs cimport Runs
from oag.prefixes.tree cimport PrefixPlayer, PrefixTree


@cython.final
cdef class Running:
    cdef public list ids
    cdef public int length, held, last

@cython.final
cdef class Located:
    cdef public list ids
    cdef public int fitting, depth
    cdef public bint all_fit
    cdef public object branch

@cython.final
cdef class Leases:
    cdef public Runs runs
    cdef public Branches branches
    cdef public dict running
    cdef public int hits
    cdef public tuple wanting
    cdef public PrefixTree tree
    cdef public Player player
    cdef public list plain_players

    @cython.locals(first=int, depth=int, room=cython.longlong)
    cpdef Located locate(self, list ids, Running after=*)
    @cython.locals(running=Running)
    cpdef list extend(self, serial, Located located, bint is_counted=*)
    @cython.locals(player=PrefixPlayer, depth=int)
    cdef list admit(self, serial, Running running, Located located, bint is_new, bint is_counted)
    @cython.locals(running=Running)
    cpdef list end(self, serial, keep, list hint_codes)
    @cython.locals(cache=PrefixTree, run=int)
    cdef list take_cuts(self, list forgotten)

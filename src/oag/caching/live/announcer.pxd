cimport cython

from oag.caching.live.tally cimport Tally


@cython.final
cdef class Announcer:
    cdef object on_evict, thread

    @cython.locals(departed=list)
    cdef list collect(self, Tally tally)
    cdef int announce(self, list departed, Tally tally) except -1

from oag.caching.guides.candidates cimport Timed

cdef class NextUse(Timed):
    cdef public const int[::1] next_use

cdef class Judge(NextUse):
    cdef public const int[::1] horizons

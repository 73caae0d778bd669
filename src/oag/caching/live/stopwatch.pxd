cimport cython


@cython.final
cdef class Stopwatch:
    cdef object time
    cdef double paused, pause_began

    @cython.locals(seconds=double)
    cdef double now(self) except? -1

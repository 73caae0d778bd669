cimport cython

from oag.kernel.queues cimport Queues


cdef int ROOT
cdef long long REMEMBERED_PER_BLOCK, FEWEST_REMEMBERED

@cython.final
cdef class Call:
    cdef public long long serial
    cdef public int index, length, held, first, keep, last
    cdef public bint is_new, is_counted
    cdef public const short[::1] hints

@cython.final
cdef class Runs:
    cdef public long long capacity, in_use, releases, remembered
    cdef public int[::1] parents, starts, stops, origins, users, path
    cdef public int numbered, steps
    cdef public list free, caches, forgotten
    cdef public Call call
    cdef public long long[::1] released_at
    cdef public bint remembers
    cdef public Queues recency
    cdef public signed char[::1] is_remembered

    cpdef load(self, const int[::1] parents, const int[::1] stops)
    cdef int size(self, int run) noexcept
    @cython.locals(run=int)
    cpdef int add(self, int parent, int stop, int origin) except -1
    @cython.locals(is_own=bint)
    cdef int lengthen(self, int run, int stop) except -1
    cdef int split(self, int run, int depth) except -1
    cpdef int containing(self, int run, int depth) noexcept
    cpdef int ending_at(self, int run, int depth) except -1
    @cython.locals(depth=int)
    cpdef int held_depth(self, int run) except -1
    cpdef int prune(self, int run, int depth) except -1
    cpdef long long room_for(self, int run, int depth) noexcept
    @cython.locals(steps=int)
    cdef void find_path(self) noexcept
    cdef int split_path(self, int depth) except -1
    cpdef pin(self)
    cpdef release(self)
    cdef long long most_remembered(self) noexcept
    cdef void remember(self, int run) noexcept
    cdef int forget_oldest(self) except -1

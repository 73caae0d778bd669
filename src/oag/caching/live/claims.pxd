cimport cython


cdef long long FIRST_QUOTA, GROWTH, OUTLIER_QUOTA, UNLIMITED, SPARE_QUOTAS

@cython.final
cdef class Quota:
    cdef double seconds
    cdef long long limit, used

@cython.final
cdef class Claims:
    cdef dict quotas
    cdef set ready

    @cython.locals(quota=Quota)
    cdef bint claim(self, long long key_hash, double seconds, bint is_outlier) except -1
    @cython.locals(quota=Quota)
    cdef bint is_due(self, long long key_hash) except -1
    @cython.locals(quota=Quota)
    cpdef bint is_stated(self, long long key_hash) except -1
    @cython.locals(old=Quota, was_timed=bint, limit=cython.longlong)
    cdef double renew(self, long long key_hash, double seconds, bint is_stated) except? -1
    cdef bint is_crowded(self, long long entries) except -1
    @cython.locals(quota=Quota)
    cpdef reset_counts(self)
    @cython.locals(quota=Quota)
    cpdef saved(self, long long key_hash)

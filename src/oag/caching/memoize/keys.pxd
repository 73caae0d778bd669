cpdef key_of(tuple args, dict kwargs, bint typed)
cdef tuple pairs_of(dict kwargs)
cdef positional_key(tuple args)
cdef bint may_equal_int_or_str(lone) except -1

cimport cython


cdef class LossBudget:
    cdef public double max_loss, sign, credit, allowance, cap, base_value, tolerance
    cdef public long long base_misses

    @cython.final
    cdef void earn(self, double value, double floor) noexcept
    @cython.final
    cdef void spend(self, double value) noexcept
    @cython.final
    cdef void count_base_misses(self, long long misses) noexcept
    @cython.final
    cdef void earn_and_spend(self, double base_cost, double cost, double gap) noexcept
    @cython.final
    cdef void cover(self, double gap) noexcept
    @cython.final
    cdef void take_back(self, double amount, double spent) noexcept
    @cython.final
    cdef void widen_headroom(self, double headroom) noexcept
    @cython.final
    cdef void start_interval(self, bint fills_credit) noexcept
    @cython.final
    cdef bint affords(self, int request, int answer) except -1
    @cython.final
    cdef double widest_gap(self, int request, int answer) except? -1
    cdef double gap(self, int request, int answer) except? -1
    cdef double price(self, int request, int answer) except? -1
    cdef int rejoin(self, int request, int proposal) except -2
    cdef double floor(self, int request) noexcept
    cdef void led(self, int request, int answer) noexcept
    cdef void answered(self, int request, int answer) noexcept

# Declarations only: native.py itself is never compiled.

cdef extern from "math.h":
    double log2(double) noexcept

cdef extern from "pythread.h":
    unsigned long get_ident "PyThread_get_thread_ident" () noexcept

cdef extern from *:
    """
    static inline int oag_bit_length(unsigned long long positive) {
    #if defined(__GNUC__)
        return 64 - __builtin_clzll(positive);
    #else
        int length = 0;
        for (; positive; positive >>= 1) length++;
        return length;
    #endif
    }
    """
    int bit_length "oag_bit_length" (unsigned long long positive) noexcept

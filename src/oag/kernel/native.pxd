# Declarations only: native.py itself is never compiled.

cdef extern from *:
    """
    #include <string.h>
    #include "pythread.h"

    static inline int oag_bit_length(unsigned long long positive) {
    #if defined(__GNUC__)
        return 64 - __builtin_clzll(positive);
    #else
        int length = 0;
        for (; positive; positive >>= 1) length++;
        return length;
    #endif
    }

    /* A double's bits are its octave, and then its place within the octave. */
    static inline int oag_log_steps(double positive, int precision) {
        long long bits;
        memcpy(&bits, &positive, sizeof bits);
        return (int) (bits >> (52 - precision)) - (1023 << precision);
    }

    #if defined(__linux__) || defined(__APPLE__)
    #include <pthread.h>
    static inline int oag_stack_is_low(void) {
        static __thread char *end, *limit;
        char here;
        if (!limit) {
            size_t size = 0;
    #if defined(__APPLE__)
            size = pthread_get_stacksize_np(pthread_self());
            end = (char *) pthread_get_stackaddr_np(pthread_self()) - size;
    #else
            pthread_attr_t attributes;
            if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
                pthread_attr_getstack(&attributes, (void **) &end, &size);
                pthread_attr_destroy(&attributes);
            }
    #endif
            limit = end + 1 + (size / 4 < 262144 ? size / 4 : 262144);
        }
        return &here > end && &here < limit;
    }
    #else
    #define oag_stack_is_low() 0
    #endif

    static inline size_t oag_thread(void) {
    #if defined(__linux__) && defined(__x86_64__) && (__GNUC__ >= 11 || __clang_major__ >= 14)
        return (size_t) __builtin_thread_pointer();
    #else
        return PyThread_get_thread_ident();
    #endif
    }

    /* Each module that includes this has one of each. Python passes NULL where a call has no keywords. */
    static ternaryfunc oag_call_target;
    static PyObject *oag_no_keywords;

    static inline PyObject *oag_call(PyObject *self, PyObject *args, PyObject *kwargs) {
        return oag_call_target(self, args, kwargs ? kwargs : oag_no_keywords);
    }

    #define oag_set_call(kind, target) do { \\
        oag_call_target = (ternaryfunc) (target); \\
        if ((oag_no_keywords = PyDict_New())) ((PyTypeObject *) (kind))->tp_call = oag_call; \\
    } while (0)

    static inline void oag_mark_as_method_descriptor(PyObject *kind) {
        ((PyTypeObject *) kind)->tp_flags |= Py_TPFLAGS_METHOD_DESCRIPTOR;
    }

    #if defined(__GNUC__)
    /* Without the empty statement, GCC drops calls of a function that does nothing but prefetch. */
    #define oag_prefetch(item) do { __builtin_prefetch(&(item), 1); __asm__ __volatile__(""); } while (0)
    #else
    #define oag_prefetch(item)
    #endif
    """
    void prefetch "oag_prefetch" (...) noexcept
    int bit_length "oag_bit_length" (unsigned long long positive) noexcept
    int log_steps "oag_log_steps" (double positive, int precision) noexcept
    bint stack_is_low "oag_stack_is_low" () noexcept
    size_t thread "oag_thread" () noexcept
    void set_call "oag_set_call" (object kind, ...) noexcept
    void mark_as_method_descriptor "oag_mark_as_method_descriptor" (object kind) noexcept

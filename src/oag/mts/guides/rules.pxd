cimport cython

from oag.mts.metric cimport Metric
from oag.mts.optimum cimport Work


cdef double MARGIN, HANDICAP, RETENTION

@cython.final
cdef class Rules:
    cdef public Metric metric
    cdef public double[::1] ks, of_prediction, of_plan, totals
    cdef public int[::1] places
    cdef public Py_ssize_t leader

    cdef double score(self, Py_ssize_t rule, double move, double cost, double predicted, double planned) noexcept
    cdef double handicapped_total(self, Py_ssize_t rule) noexcept
    @cython.locals(best=Py_ssize_t, here=Py_ssize_t)
    cdef int play(self, const double[::1] costs, const double[::1] predicted, Work plan) except -1

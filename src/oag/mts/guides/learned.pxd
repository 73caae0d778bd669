cimport cython

from oag.mts.guides.cost_to_go cimport CostToGo
from oag.mts.guides.forecast cimport Forecast
from oag.mts.guides.rules cimport Rules
from oag.mts.guides.seasons cimport Seasons


cdef long long LONGEST_PLAN, SHORTEST_DELAY, SILENT_ROWS
cdef double FORBIDDEN

cdef class LearnedForecast(Forecast):
    cdef public const double[::1] paid
    cdef public Seasons seasons
    cdef public CostToGo model
    cdef public Rules rules
    cdef public bint has_seen
    cdef public double[::1] excess, row, fadings

    cdef int plan(self, int request, long long steps) except -1
    cdef double corrected_forecast(self, Py_ssize_t request, Py_ssize_t step, Py_ssize_t state) noexcept

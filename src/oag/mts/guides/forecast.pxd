cimport cython

from oag.mts.guides.planning cimport Planning
from oag.mts.optimum cimport Work


@cython.final
cdef class IssuedForecast:
    cdef public const double[::1] values
    cdef public const long long[::1] targets, known_from
    cdef public long long[::1] latest
    cdef public long long horizon, heard
    cdef public bint is_silent

    @cython.locals(ahead=cython.longlong)
    cdef long long rows_ahead(self, long long request) noexcept

cdef class Forecast(Planning):
    cdef public IssuedForecast forecast
    cdef public Work work

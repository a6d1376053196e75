from pacalpy._ext.lengths cimport Length

cdef enum:
    NODES = 24
    ENVELOPE_CELLS = 8


cdef struct Panel:
    # The level, log(r f(r)), between two distances r from an anchor. It is a Chebyshev series
    # in log r if in_logs, and else a series in r plus power * log r.
    Length start
    Length stop
    bint in_logs
    int terms
    double power
    double centre  # the series is in t = (variable - centre) * scale
    double scale
    double coefficients[NODES]
    double envelope[ENVELOPE_CELLS + 1]  # a broken line that lies above the series
    double error  # of the level, which is the relative error of the density
    double log_mass  # nan if it has not been integrated


cdef const double* chebyshev_nodes() noexcept nogil
cdef void interpolate(const double* values, double* coefficients) noexcept nogil
cdef double last_coefficients(const double* coefficients) noexcept nogil
cdef int significant_terms(const double* coefficients, double negligible) noexcept nogil
cdef void span(Panel* panel, bint in_logs, Length start, Length stop) noexcept nogil
cdef void draw_envelope(Panel* panel) noexcept nogil
cdef double highest_level(const Panel* panel, Length start, Length stop,
                          double less_power) noexcept nogil


cdef inline double chebyshev_sum(const double* c, int n, double t) noexcept nogil:
    # Sum of c[k] T_k(t) for k < n, by Clenshaw's recurrence (1955). The caller ensures n >= 1.
    cdef double b1 = 0.0, b2 = 0.0
    cdef int k
    for k in range(n - 1, 0, -1):
        b1, b2 = (c[k] - b2) + 2.0 * t * b1, b1
    return (c[0] - b2) + t * b1


cdef inline double variable(const Panel* panel, Length r) noexcept nogil:
    return r.log if panel.in_logs else r.size


cdef inline double series_at(const Panel* panel, double v) noexcept nogil:
    return chebyshev_sum(panel.coefficients, panel.terms, (v - panel.centre) * panel.scale)


cdef inline double level_in(const Panel* panel, Length r) noexcept nogil:
    if panel.in_logs or panel.power == 0:
        return series_at(panel, variable(panel, r))
    return series_at(panel, r.size) + panel.power * r.log


cdef inline double end_slope(const Panel* panel) noexcept nogil:
    # d level / d log r, in a panel that reaches r = 0 or infinity.
    return panel.coefficients[1] if panel.in_logs else panel.power

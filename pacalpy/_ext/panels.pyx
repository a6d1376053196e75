"""One Chebyshev interpolant: from values to a series, and bounds on that series."""

from libc.math cimport M_PI, fabs, isfinite, sin

cdef double nodes[NODES]
cdef double transform[NODES][NODES]


cdef double cosine_of_fraction(int numerator, int denominator) noexcept:
    # cos(pi n / d), reduced in integers so that the table keeps its symmetries exactly.
    numerator %= 2 * denominator
    numerator = min(numerator, 2 * denominator - numerator)
    return sin(M_PI * (denominator - 2 * numerator) / (2 * denominator))


cdef void fill_tables() noexcept:
    cdef int j, k
    for j in range(NODES):
        for k in range(NODES):
            transform[j][k] = cosine_of_fraction(k * (2 * (NODES - j) - 1), 2 * NODES)
        nodes[j] = transform[j][1]


fill_tables()


cdef const double* chebyshev_nodes() noexcept nogil:
    # The roots of T_NODES, ascending. They avoid the ends, where a density may be singular.
    return nodes


cdef void interpolate(const double* values, double* coefficients) noexcept nogil:
    # The discrete cosine transform. A middle value is taken out first, so that rounding is in
    # proportion to how much the values vary and not to how large they are.
    cdef double middle = values[NODES // 2], value
    cdef double sums[NODES]
    cdef int j, k
    for k in range(NODES):
        sums[k] = 0.0
    for j in range(NODES):
        value = values[j] - middle
        for k in range(NODES):
            sums[k] += value * transform[j][k]
    for k in range(1, NODES):
        coefficients[k] = sums[k] / (NODES // 2)
    coefficients[0] = middle + sums[0] / NODES


cdef double last_coefficients(const double* coefficients) noexcept nogil:
    # Three of them, because symmetry can remove every other one and aliasing damps the last.
    return max(fabs(coefficients[NODES - 1]), fabs(coefficients[NODES - 2]),
               fabs(coefficients[NODES - 3]))


cdef int significant_terms(const double* coefficients, double negligible) noexcept nogil:
    cdef int terms = NODES
    while terms > 1 and fabs(coefficients[terms - 1]) <= negligible:
        terms -= 1
    return terms


cdef void span(Panel* panel, bint in_logs, Length start, Length stop) noexcept nogil:
    # A panel of infinite width holds a straight line, measured from its finite end.
    panel.in_logs, panel.start, panel.stop = in_logs, start, stop
    cdef double low = variable(panel, start), high = variable(panel, stop)
    if isfinite(high - low):
        panel.centre, panel.scale = 0.5 * (low + high), 2 / (high - low)
    else:
        panel.centre, panel.scale = low if isfinite(low) else high, 1.0


cdef void draw_envelope(Panel* panel) noexcept nogil:
    # A chord over a cell of width h misses T_k by at most h^2 / 8 times its second derivative,
    # which is below k^4 / 3, and never by more than 2.
    cdef double slack = 0.0, h = 2.0 / ENVELOPE_CELLS
    cdef int k
    for k in range(2, panel.terms):
        slack += fabs(panel.coefficients[k]) * min(2.0, (k * k * h) ** 2 / 24)
    for k in range(ENVELOPE_CELLS + 1):
        panel.envelope[k] = slack + chebyshev_sum(panel.coefficients, panel.terms, k * h - 1)


cdef inline double envelope_cell(const Panel* panel, Length r) noexcept nogil:
    cdef double t = (variable(panel, r) - panel.centre) * panel.scale
    return 0.5 * ENVELOPE_CELLS * (1 + (t if -1 < t < 1 else (1.0 if t > 0 else -1.0)))


cdef inline double envelope_at(const Panel* panel, double cell) noexcept nogil:
    cdef int k = min(<int>cell, ENVELOPE_CELLS - 1)
    return panel.envelope[k] + (cell - k) * (panel.envelope[k + 1] - panel.envelope[k])


cdef double highest_level(const Panel* panel, Length start, Length stop,
                          double less_power) noexcept nogil:
    # An upper bound on level - less_power * log r, for r from start to stop.
    cdef double first, last, best
    cdef double power = (0.0 if panel.in_logs else panel.power) - less_power
    cdef int k
    if panel.terms <= 2:
        best = max(series_at(panel, variable(panel, start)),
                   series_at(panel, variable(panel, stop)))
    else:
        first, last = envelope_cell(panel, start), envelope_cell(panel, stop)
        best = max(envelope_at(panel, first), envelope_at(panel, last))
        for k in range(<int>first + 1, <int>last + 1):
            best = max(best, panel.envelope[k])
    if power == 0:
        return best
    return best + power * (stop.log if power > 0 else start.log)

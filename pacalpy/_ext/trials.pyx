"""Judges one sampled panel: has it converged, where to split it, how wide to make the next.

The constants here are empirical. They change how many panels a fit takes, and the error that is
recorded for each panel keeps them honest.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, log1p, round

from pacalpy._ext.doubles cimport HUGE, VERY_SMALL
from pacalpy._ext.lengths cimport of_log, of_size, times
from pacalpy._ext.panels cimport (
    chebyshev_nodes, chebyshev_sum, interpolate, last_coefficients, level_in, significant_terms,
    variable,
)

cdef double NOTHING = -HUGE  # stands for the level of a density that is zero
cdef double[3] PROBES = [-640.0, -192.0, -48.0]


cdef Depths depths_for(double depth) noexcept nogil:
    return Depths(depth, 1.02 * depth + 30, 1.03 * depth + 40, 1e6 if depth <= 700 else INFINITY)


cdef inline double node(const Panel* panel, int j) noexcept nogil:
    return panel.centre + chebyshev_nodes()[j] / panel.scale


cdef double narrowness(const Panel* panel) noexcept nogil:
    # By how much the rounding of a distance is magnified, in terms of the panel's own width.
    return max(1.0, (fabs(panel.centre) + panel.in_logs) * panel.scale)


cdef inline bint checks_edges(const Panel* panel) noexcept nogil:
    # A break beyond the range of doubles has no anchor, and might hide past the outermost node.
    return panel.in_logs and max(-panel.start.log, panel.stop.log) > 650


cdef int place_nodes(Trial* trial, Length unit) noexcept nogil:
    # Returns how many there are.
    cdef int j, extra = checks_edges(&trial.panel)
    if trial.role == PROBE:
        for j in range(3):
            trial.distances[j] = times(of_log(PROBES[j]), unit)
        return 3
    for j in range(NODES):
        if trial.panel.in_logs:
            trial.distances[j + extra] = times(of_log(node(&trial.panel, j)), unit)
        else:
            trial.distances[j] = times(of_size(node(&trial.panel, j)), unit)
    if extra:
        trial.distances[0] = times(trial.panel.start, unit)
        trial.distances[NODES + 1] = times(trial.panel.stop, unit)
    return NODES + 2 * extra


cdef void read_probe(Trial* trial) noexcept nogil:
    # Sets root_power and root_level, if the three samples lie on a rising line.
    cdef const double* level = trial.samples
    cdef double power = (level[2] - level[0]) / (PROBES[2] - PROBES[0])
    cdef double noise = 4 * DBL_EPSILON * (fabs(level[1]) + 8)
    if fabs(power - round(2 * power) / 2) * (PROBES[2] - PROBES[0]) < 4 * noise:
        power = round(2 * power) / 2
    if power > 0 and fabs(level[2] + power * (PROBES[1] - PROBES[2]) - level[1]) <= noise:
        trial.root_power, trial.root_level = power, level[2] - power * PROBES[2]


cdef void series_values(const Trial* trial, double* values) noexcept nogil:
    cdef int j
    for j in range(NODES):
        values[j] = max(trial.levels[j], NOTHING)
        if not trial.panel.in_logs:
            values[j] -= trial.panel.power * log(node(&trial.panel, j))


cdef void assess(Trial* trial, Depths depths, double tolerance) noexcept nogil:
    cdef Panel* panel = &trial.panel
    cdef double values[NODES]
    cdef double bottom = INFINITY, least = INFINITY, most = -INFINITY, miss, edge
    cdef bint undefined = False
    cdef int j, extra = checks_edges(panel)
    trial.top = -INFINITY
    for j in range(NODES):
        trial.levels[j] = trial.samples[j + extra]
        if isnan(trial.levels[j]) or trial.levels[j] == INFINITY:
            trial.levels[j], undefined = -INFINITY, True
        trial.top, bottom = max(trial.top, trial.levels[j]), min(bottom, trial.levels[j])
    series_values(trial, values)
    for j in range(NODES):
        least, most = min(least, values[j]), max(most, values[j])
    interpolate(values, panel.coefficients)

    # Rounding enters through the size of the level, and through its slope times that of the nodes.
    cdef double noise = DBL_EPSILON * (
        4 + 0.6 * max(fabs(trial.top), fabs(bottom)) + 0.25 * (most - least) * narrowness(panel))
    panel.error = last_coefficients(panel.coefficients)
    panel.terms = significant_terms(panel.coefficients, 0.4 * noise)
    if significant_terms(panel.coefficients, noise) <= 2:
        panel.terms = min(panel.terms, 2)
    if trial.role == ROOT and not isnan(trial.root_level):
        # Whatever happens between the anchor and the first node shows as a miss here.
        miss = fabs(chebyshev_sum(panel.coefficients, NODES, -1.0) - trial.root_level)
        miss -= 4 * DBL_EPSILON * (fabs(trial.root_level) - panel.power * PROBES[2])
        panel.error = max(panel.error, miss / 8)
    for j in range(2 * extra):
        edge = trial.samples[j * (NODES + 1)]
        if max(edge, trial.levels[j * (NODES - 1)]) > -depths.trusted:
            miss = fabs(chebyshev_sum(panel.coefficients, NODES, 2 * j - 1) - edge)
            if miss > 1e-9 + 100 * panel.error:
                panel.error, trial.top = miss, max(trial.top, edge)

    # A sliver holds next to no mass, so a small step in the source is not chased to the last bit.
    trial.tolerance = max(noise, tolerance) * max(1.0, 1e-4 * narrowness(panel))
    if trial.top < -depths.trusted:
        trial.tolerance *= exp(min(0.7 * (-trial.top - depths.trusted), 20.0))
    if panel.in_logs and fabs(panel.centre) > depths.remote:
        trial.tolerance = max(trial.tolerance,
                              min(1e-3, 1e-17 * exp(-trial.top) / fabs(panel.centre)))
    trial.converged = bottom > NOTHING and panel.error <= min(trial.tolerance, max(noise, 1e-3))
    trial.too_steep = trial.converged and most - least > 4 * fabs(trial.top) + 24
    if undefined or bottom <= NOTHING:
        panel.error = INFINITY
    if undefined and trial.top == -INFINITY:
        trial.top = NAN


cdef bint is_buried(const Trial* trial, Depths depths) noexcept nogil:
    # Whether the panel lies too low to matter, even if a peak hides next to its best sample.
    cdef int j = 0
    cdef double rise = 0.0
    if trial.top >= -depths.spent:
        return False
    while j < NODES - 1 and trial.levels[j] != trial.top:
        j += 1
    if j == 0 or j == NODES - 1:
        rise = 0.25 * (trial.top - trial.levels[1 if j == 0 else NODES - 2])
    elif trial.panel.in_logs:  # a bulk beyond the range of doubles has no anchor to show it
        rise = 2 * trial.top - trial.levels[j - 1] - trial.levels[j + 1]
    if narrowness(&trial.panel) > 300:  # a cliff in what was never fitted accurately
        return True
    return not isfinite(rise) or trial.top + rise < -depths.trusted


cdef void flatten(Trial* trial) noexcept nogil:
    # A series that has not converged may swing far above its samples. A line cannot.
    cdef double values[NODES]
    trial.panel.power = min(trial.panel.power, 1.0)
    series_values(trial, values)
    cdef double first = values[0], last = values[NODES - 1]
    cdef double fall = 1e12 / narrowness(&trial.panel)  # more would drown the top in rounding
    first, last = max(first, last - fall), max(last, first - fall)
    trial.panel.terms = 2
    trial.panel.coefficients[0] = 0.5 * first + 0.5 * last
    trial.panel.coefficients[1] = 0.5 * last - 0.5 * first
    trial.panel.error = 1.0


cdef double split_point(const Trial* trial, Depths depths) noexcept nogil:
    # Where the samples leave the trusted depths, if they do so well inside; else the middle.
    cdef int first = 0, last = NODES - 1
    if not trial.converged and trial.top > -depths.trusted:
        while first < NODES and trial.levels[first] < -depths.trusted - 4:
            first += 1
        if first == NODES:
            return trial.panel.centre
        while trial.levels[last] < -depths.trusted - 4:
            last -= 1
        if last < NODES - 3:
            return node(&trial.panel, last + 1)
        if first > 2:
            return node(&trial.panel, first - 1)
    return trial.panel.centre


cdef void derivatives(const Panel* panel, double side, double* slope, double* bend) noexcept nogil:
    # The first two derivatives of the level in log r, at the panel's start (side -1) or stop (1).
    # T_k'(1) = k^2 and T_k''(1) = k^2 (k^2 - 1) / 3.
    cdef double first = 0.0, second = 0.0, sign = 1.0, stretch = panel.scale
    cdef int k
    for k in range(1, panel.terms):
        first += sign * k * k * panel.coefficients[k]
        second += sign * side * k * k * (k * k - 1) / 3.0 * panel.coefficients[k]
        sign *= side
    if not panel.in_logs:
        stretch *= variable(panel, panel.stop if side > 0 else panel.start)
    slope[0], bend[0] = first * stretch, second * stretch * stretch
    if not panel.in_logs:
        bend[0] += slope[0]
        slope[0] += panel.power


cdef Stride next_stride(const Trial* trial, double side, Depths depths) noexcept nogil:
    # Wider if the last panel needed few terms, but no wider than takes the level four times as
    # deep, supposing that it falls like a power of r. If it does so, r suits it better than log r.
    cdef const Panel* panel = &trial.panel
    cdef Length edge = panel.stop if side > 0 else panel.start
    cdef double depth = -level_in(panel, edge), slope, bend
    derivatives(panel, side, &slope, &bend)
    slope *= side
    if depth > -0.5 * NOTHING or (slope < 0 and (
            depth > depths.spent
            or (fabs(edge.log) > depths.remote and depth - log(fabs(edge.log)) > 42))):
        return Stride(0.0, True)
    cdef int terms = significant_terms(panel.coefficients, trial.tolerance)
    cdef double width = (panel.stop.log - panel.start.log) * (
        16.0 if terms <= 3 else 4.0 if terms <= 9 else 2.4 if terms <= 14 else
        1.9 if terms <= 19 else 1.4)
    if not slope < 0:
        return Stride(width, width > 0.8)
    cdef double fall = min(2.8 * max(depth, 0.0) + 18, depths.aim - depth)
    if fall > 0.6 * (depths.aim - depth) and 3.6 * depth + 20 > depths.aim - depth:
        fall = depths.aim - depth
    cdef double exponent = max(bend / slope, VERY_SMALL)
    width = min(width, log1p(exponent * fall / -slope) / exponent)
    cdef bint is_light = exponent > 0.7 and slope < -3
    return Stride(width, width > (1.7 if is_light and terms <= 14 else 1.1 if is_light else 0.4))

"""Adaptive Clenshaw-Curtis quadrature of a positive integrand that is known by its logarithm.

The rule is Fejer's first, the open member of the family. Cuts are taken largest first, until
those left cannot matter. Every term is positive, so a tail keeps its digits.
"""

from libc.math cimport INFINITY, M_PI, cos, exp, fabs, floor, isnan, log

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.doubles cimport GREATEST_PLAIN, LEAST_PLAIN, LOG_ZERO
from pacalpy._ext.integrand cimport bound_of, log_integrand
from pacalpy._ext.lengths cimport log_add, of_log, shorter
from pacalpy._ext.panels cimport end_slope, level_in
from pacalpy._ext.vector cimport LANES, lanes

cdef double NEGLIGIBLE = 38.0  # exp(-38) is a seventh of the rounding error
# Allowed in the last Chebyshev coefficients of an integrand. Terms beyond them integrate to
# almost the same as their aliases, so the error of the rule is some 1e-3 of this (empirical).
cdef double TOLERANCE = 4e-13
cdef int SPARE_RULES = 2000  # the budget of one integral, beyond a few rules for each cut

cdef double nodes[LANES]
cdef double rule[LANES][4]  # for each node: its weight, then its share in three last coefficients


cdef void fill_tables() noexcept:
    cdef int j, k
    cdef double angle, weight
    for j in range(LANES // 2):
        angle = M_PI * (j + 0.5) / LANES
        weight = 0.0
        for k in range(LANES // 2 - 1, 0, -1):
            weight -= 2 * cos(2 * k * angle) / (4 * k * k - 1)
        nodes[j], nodes[LANES - 1 - j] = -cos(angle), cos(angle)
        rule[j][0] = rule[LANES - 1 - j][0] = 2 * (1 + weight) / LANES
    for j in range(LANES):
        for k in range(1, 4):
            rule[j][k] = 2 * cos((LANES - k) * M_PI * (j + 0.5) / LANES) / LANES


fill_tables()


cdef Quadrature new_quadrature() noexcept nogil:
    return Quadrature(NULL, 0, 0, -INFINITY, False, 0.0)


cdef void release(Quadrature* work) noexcept nogil:
    free(work.cuts)
    work[0] = new_quadrature()


cdef int push(Quadrature* work, const Cut* cut) except -1 nogil:
    if not (cut.high > cut.low and cut.bound > LOG_ZERO):
        return 0
    reserve(<void**>&work.cuts, &work.capacity, work.count + 1, sizeof(Cut))
    cdef Py_ssize_t hole = work.count
    work.count += 1
    while hole > 0 and work.cuts[(hole - 1) // 2].bound < cut.bound:
        work.cuts[hole] = work.cuts[(hole - 1) // 2]
        hole = (hole - 1) // 2
    work.cuts[hole] = cut[0]
    return 0


cdef Cut pop(Quadrature* work) noexcept nogil:
    cdef Cut top = work.cuts[0]
    cdef Py_ssize_t hole = 0, child = 1
    work.count -= 1
    while child < work.count:
        child += child + 1 < work.count and work.cuts[child + 1].bound > work.cuts[child].bound
        if work.cuts[child].bound <= work.cuts[work.count].bound:
            break
        work.cuts[hole] = work.cuts[child]
        hole, child = child, 2 * child + 1
    work.cuts[hole] = work.cuts[work.count]
    return top


cdef inline bint is_polynomial(const Panel* panel) noexcept nogil:
    # Whether the density is free of a branch point at the anchor.
    return not panel.in_logs and panel.power >= 1 and panel.power == floor(panel.power)


cdef int add_stretch(Quadrature* work, const Panel* near, const Panel* far,
                     const Coupling* coupling, Length start, Length stop) except -1 nogil:
    # Adds the integral from start to stop, in x where the integrand is analytic, else in log x.
    cdef Cut cut = Cut(0.0, start.size, stop.size, INFINITY, INFINITY, False, near, far, coupling)
    cdef Length gap
    cut.in_logs = (near.in_logs or not LEAST_PLAIN < stop.size < GREATEST_PLAIN
                   or not (is_polynomial(near) or stop.size <= 4 * start.size))
    if far != NULL:
        gap = coupling.near_gap
        if (stop.log < gap.log - 48 and start.log == near.start.log and stop.log == near.stop.log
                and not isnan(near.log_mass)):
            # The far factor does not change over the whole near panel, whose mass is stored.
            work.log_known = log_add(work.log_known, near.log_mass + (
                level_in(far, coupling.far_gap) + coupling.gain))
            return 0
        if not is_polynomial(far) and stop.size > 4 * (gap.size + start.size):
            cut.in_logs = True
        if cut.in_logs and shorter(start, gap) and shorter(gap, stop):
            add_stretch(work, near, far, coupling, start, gap)
            return add_stretch(work, near, far, coupling, gap, stop)
    if cut.in_logs:
        return add_in_logs(work, &cut, start, stop)
    cut.bound = bound_of(&cut, start, stop)
    return push(work, &cut)


cdef int add_in_logs(Quadrature* work, Cut* cut, Length start, Length stop) except -1 nogil:
    # Towards x = 0 or infinity the integrand ends as a power of x, and is cut where that is spent.
    cdef double slope = end_slope(cut.near)
    cdef double log_gap = INFINITY if cut.far == NULL else cut.coupling.near_gap.log
    if start.log == -INFINITY or stop.log == INFINITY:
        if cut.far != NULL and start.log >= log_gap:
            slope += end_slope(cut.far) - 1
        if not (slope < 0 if stop.log == INFINITY else slope > 0):
            work.diverges = True
            return 0
        if stop.log == INFINITY:
            stop = of_log(start.log + NEGLIGIBLE * (1 - 1.1 / slope))
        else:
            start = of_log(stop.log - NEGLIGIBLE * (1 + 1.1 / slope))
    cut.low, cut.high = start.log, stop.log
    # A series in x bends where x is largest, and log(gap + x) where x is the gap.
    if not cut.near.in_logs or (cut.far != NULL and not cut.far.in_logs and cut.low >= log_gap):
        cut.calm_above = 0.0
    elif cut.low < log_gap:
        cut.calm_above = max(0.0, log_gap - cut.high)
    if cut.low >= log_gap:
        cut.calm_below = cut.low - log_gap
    cut.bound = bound_of(cut, start, stop)
    return push(work, cut)


cdef Cut part_of(const Cut* cut, double low, double high) noexcept nogil:
    cdef Cut part = cut[0]
    part.low, part.high = low, high
    part.calm_below += low - cut.low
    part.calm_above += cut.high - high
    return part


cdef bint grade(Quadrature* work, const Cut* cut) except -1 nogil:
    # A bend at the end of a very wide cut would slip between the nodes, so a cut may be only
    # some times as wide as it is far from one. Returns whether the cut had to be split.
    cdef double calm = min(cut.calm_below, cut.calm_above)
    cdef double widest = 3 + 2.5 * calm
    if calm > NEGLIGIBLE or cut.high - cut.low <= 1.3 * widest:
        return False
    cdef double middle = cut.low + widest if calm == cut.calm_below else cut.high - widest
    if not cut.low < middle < cut.high:
        return False
    cdef Cut part = part_of(cut, cut.low, middle)
    part.bound = bound_of(&part, of_log(part.low), of_log(part.high))
    push(work, &part)
    part = part_of(cut, middle, cut.high)
    part.bound = bound_of(&part, of_log(part.low), of_log(part.high))
    push(work, &part)
    return True


cdef double hidden_rise(const double* values, double peak) noexcept nogil:
    # How far the logarithm may climb, between the nodes, above its greatest sample.
    cdef int j = 0
    while j < LANES - 1 and values[j] != peak:
        j += 1
    if j == 0 or j == LANES - 1:
        return 0.25 * (peak - values[1 if j == 0 else LANES - 2])
    return 0.25 * (2 * peak - values[j - 1] - values[j + 1])


cdef int refine(Quadrature* work, const Cut* cut, const double* v, const double* values,
                double constant, double needed) except -1 nogil:
    # Drops the ends of a cut where its samples are below `needed`, and halves what is left.
    cdef int first = 0, last = LANES - 1, j
    while first < last and values[first] < needed:
        first += 1
    while last > first and values[last] < needed:
        last -= 1
    cdef double low = cut.low if first == 0 else v[first - 1]
    cdef double high = cut.high if last == LANES - 1 else v[last + 1]
    cdef double middle = 0.5 * (low + high)
    if values[first] > values[last] + 20 and first == 0 and values[0] >= values[1]:
        middle = low + 0.36 * (high - low)  # the part that matters more is made the shorter
    elif values[last] > values[first] + 20 and last == LANES - 1 and (
            values[last] >= values[last - 1]):
        middle = high - 0.36 * (high - low)
    cdef Cut left = part_of(cut, low, middle), right = part_of(cut, middle, high)
    left.bound = right.bound = -INFINITY
    for j in range(first, last + 1):
        if j == 0 or v[j - 1] < middle:
            left.bound = max(left.bound, values[j])
        if j == LANES - 1 or v[j + 1] > middle:
            right.bound = max(right.bound, values[j])
    left.bound += constant
    right.bound += constant
    push(work, &left)
    return push(work, &right)


cdef double log_integral(Quadrature* work, double lowest) except? -1 nogil:
    # The logarithm of the sum over the cuts, which it uses up. Below `lowest` it is only a bound.
    cdef double v[LANES]
    cdef double values[LANES]
    cdef double heights[LANES]
    cdef double sums[4]
    cdef double scale = work.log_known  # the sum so far is total * exp(scale)
    cdef double total = scale > -INFINITY
    cdef double log_total = scale, constant, peak, half, size, tail, rise, fall, allowed
    cdef Py_ssize_t budget = 8 * work.count + SPARE_RULES
    cdef Cut cut
    work.log_known = -INFINITY
    if work.diverges:
        work.diverges, work.count = False, 0
        return INFINITY
    while work.count > 0 and work.cuts[0].bound > log_total - NEGLIGIBLE:
        if log_total < lowest and work.cuts[0].bound < lowest:
            work.count = 0
            return max(log_total, work.cuts[0].bound)
        cut = pop(work)
        if grade(work, &cut):
            continue
        half = 0.5 * (cut.high - cut.low)
        lanes.affine(half, nodes, cut.low + half, v)
        constant = log_integrand(&cut, v, values)
        peak = lanes.largest(values)
        lanes.exp(values, peak, heights)
        lanes.project(&rule[0][0], heights, sums)
        size = peak + (constant + log(half))
        if not size > LOG_ZERO:
            continue

        tail = max(fabs(sums[1]), fabs(sums[2]), fabs(sums[3]))
        rise = hidden_rise(values, peak) if tail > 1e-4 else 0.0
        # Rounding enters through the size of the values, and through their slope times the nodes'.
        fall = min(peak - min(values[0], values[LANES - 1]), 20.0)
        allowed = max(TOLERANCE + 2e-15 * fabs(peak), 1e-16 * fall * fabs(v[0]) / half) * (
            sums[0] + (total * exp(scale - size - rise) if total > 0 else 0.0))
        budget -= 1
        if tail > allowed and v[0] < v[1] and v[LANES - 2] < v[LANES - 1]:
            if budget > 0:
                refine(work, &cut, v, values, size - peak + rise + 1,
                       peak - NEGLIGIBLE - 1 + min(max(0.0, log_total - size - rise), NEGLIGIBLE))
                continue
            work.shortfall = max(work.shortfall, tail * exp(min(0.0, size)))
        if size > scale:
            total, scale = total * exp(scale - size) + sums[0], size
        else:
            total += sums[0] * exp(size - scale)
        log_total = scale + log(total)
    work.count = 0
    return log_total


cdef double log_panel_mass(Quadrature* work, const Panel* panel, Length start,
                           Length stop) except? -1 nogil:
    if shorter(start, stop):
        add_stretch(work, panel, NULL, NULL, start, stop)
    return log_integral(work, -INFINITY)

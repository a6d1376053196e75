"""The integrand of a convolution on one cut, in logarithms, and a bound on its integral.

For a target at distance t from its anchor the integral is t * int f(x) g(gap + turn x) dx, the
exponential of the target's level. Large logarithms that would cancel are kept out of the sums.
"""

from libc.math cimport NAN, exp, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from pacalpy._ext.doubles cimport LEAST_PLAIN
from pacalpy._ext.lengths cimport is_plain, minus, of_log, of_size, plus, shorter, times
from pacalpy._ext.panels cimport highest_level
from pacalpy._ext.vector cimport LANES, lanes


cdef inline double rough_log(double x) noexcept nogil:
    # Above log x by at most 0.06: the bits of a double are a broken line through its logarithm.
    cdef int64_t bits
    memcpy(&bits, &x, sizeof(bits))
    return (bits * 2.0 ** -52 - 1023) * 0.6931471805599453 + 0.06


cdef inline double plain_far_distance(const Coupling* coupling, double x) noexcept nogil:
    return coupling.far_gap.size + coupling.turn * x * coupling.ratio.size


cdef Length far_distance(const Coupling* coupling, Length x) noexcept nogil:
    cdef double size = plain_far_distance(coupling, x.size)
    if is_plain(size) and (x.size > LEAST_PLAIN or coupling.ratio.size < 1e250 * size):
        return of_size(size)
    x = times(x, coupling.ratio)
    return plus(coupling.far_gap, x) if coupling.turn > 0 else minus(coupling.far_gap, x)


cdef double bound_of(const Cut* cut, Length start, Length stop) noexcept nogil:
    cdef double bound = (rough_log(cut.high - cut.low)
                         + highest_level(cut.near, start, stop, 0.0 if cut.in_logs else 1.0))
    if cut.far == NULL:
        return bound
    cdef double first = plain_far_distance(cut.coupling, start.size)
    cdef double last = plain_far_distance(cut.coupling, stop.size)
    if not cut.far.in_logs and cut.far.power == 1 and is_plain(first + last + start.size):
        start, stop = Length(min(first, last), NAN), Length(max(first, last), NAN)
        return bound + highest_level(cut.far, start, stop, 1.0) + cut.coupling.far_reach
    start, stop = far_distance(cut.coupling, start), far_distance(cut.coupling, stop)
    if shorter(stop, start):
        start, stop = stop, start
    if cut.far.in_logs:
        return bound + highest_level(cut.far, start, stop, 0.0) + (
            cut.coupling.far_reach - start.log)
    return bound + highest_level(cut.far, start, stop, 1.0) + cut.coupling.far_reach


cdef inline void add_series(const Panel* panel, const double* v, double* out) noexcept nogil:
    lanes.chebyshev(panel.coefficients, panel.terms, panel.centre, panel.scale, v, out)


cdef inline void add_near(const Cut* cut, const double* v, double* out) noexcept nogil:
    cdef double work[LANES]
    if cut.in_logs and not cut.near.in_logs:
        lanes.exp(v, 0.0, work)
        add_series(cut.near, work, out)
        lanes.accumulate(cut.near.power, v, out)
        return
    add_series(cut.near, v, out)
    if not cut.in_logs and cut.near.power != 1:
        lanes.log(v, work)
        lanes.accumulate(cut.near.power - 1, work, out)


cdef inline double add_far(const Cut* cut, const double* v, double* out) noexcept nogil:
    # The far distance is written pivot * y, with y near 1.
    cdef const Coupling* coupling = cut.coupling
    cdef const Panel* far = cut.far
    cdef Length gap = coupling.near_gap, pivot
    cdef double y[LANES]
    cdef double log_y[LANES]
    cdef double work[LANES]
    cdef double gain, end
    cdef bint gap_is_lost = False

    if cut.high <= (gap.log if cut.in_logs else gap.size):
        pivot, gain = coupling.far_gap, coupling.gain
        if cut.in_logs:
            lanes.exp(v, gap.log, work)
            lanes.affine(coupling.turn, work, 1.0, y)
        else:
            lanes.affine(coupling.turn / gap.size, v, 1.0, y)
    elif cut.in_logs:
        end = cut.low if fabs(cut.low) < fabs(cut.high) else cut.high
        pivot, gain = times(of_log(end), coupling.ratio), coupling.near_reach - end
        gap_is_lost = cut.low - gap.log > 38
        if gap_is_lost:  # y itself could overflow
            lanes.affine(1.0, v, -end, log_y)
        else:
            lanes.exp(v, end, work)
            lanes.affine(1.0, work, exp(gap.log - end), y)
    else:
        pivot = of_size(cut.high)
        pivot, gain = times(pivot, coupling.ratio), coupling.near_reach - pivot.log
        lanes.affine(1 / cut.high, v, gap.size / cut.high, y)

    if not gap_is_lost and (far.in_logs or far.power != 1):
        lanes.log(y, log_y)
    if far.in_logs:
        lanes.affine(1.0, log_y, pivot.log, work)
        add_series(far, work, out)
        lanes.accumulate(-1.0, log_y, out)
        return gain
    if gap_is_lost:
        lanes.exp(log_y, -pivot.log, work)
    else:
        lanes.affine(pivot.size, y, 0.0, work)
    add_series(far, work, out)
    if far.power == 1:
        return coupling.far_reach
    lanes.accumulate(far.power - 1, log_y, out)
    return gain + far.power * pivot.log


cdef double log_integrand(const Cut* cut, const double* v, double* out) noexcept nogil:
    # Fills out at LANES values v of the cut's variable, and returns a constant to add to it.
    memset(out, 0, LANES * sizeof(double))
    add_near(cut, v, out)
    return 0.0 if cut.far == NULL else add_far(cut, v, out)

"""The density of a monotone function of a variable.

Each arm of the result starts at y = g(x) for a known x. A map turns a step from y into a step
from x without forming either sum, and gives the elasticity |d log step_x / d log step_y|, whose
logarithm is all that separates the two levels.
"""

from libc.math cimport (
    INFINITY, asinh, atan, atan2, copysign, expm1, fabs, hypot, log, log1p, sin, sqrt, tan,
)

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.curve cimport Arm, Curve
from pacalpy._ext.lengths cimport (
    Length, Offset, is_plain, log_add, of_log, of_size, offset_of, over, plus, times,
)
from pacalpy._ext.double_double cimport dd_t, dd_difference, dd_of, dd_sum
from pacalpy._ext.sources cimport Request, Source

cdef dd_t ORIGIN = dd_t(0.0, 0.0), ONE = dd_t(1.0, 0.0)
cdef dd_t RIGHT_ANGLE = dd_t(1.5707963267948966, 6.123233995736766e-17)
cdef double TINY = 1e-18  # below this, log1p and expm1 are the identity


cdef struct Preimage:
    dd_t origin
    Offset step
    double log_elasticity


cdef inline double size_of(Offset step) noexcept nogil:
    return step.sign * step.length.size


cdef inline dd_t signed(dd_t x, double sign) noexcept nogil:
    return dd_t(sign * x.high, sign * x.low)


cdef inline Preimage from_slope(dd_t origin, double x_step, double slope,
                                double y_step) noexcept nogil:
    # slope is dx/dy at the far end of the step.
    return Preimage(origin, offset_of(x_step), log(fabs(slope * (y_step / x_step))))


cdef Preimage through_log(dd_t y, Offset step) noexcept nogil:
    # The step in log y. From y = 0 that is log y itself.
    if y.high == 0:
        return Preimage(ORIGIN, offset_of(step.length.log), -log(fabs(step.length.log)))
    cdef Length ratio = over(step.length, of_size(y.high))
    if ratio.size < TINY:
        return Preimage(ORIGIN, Offset(step.sign, ratio), 0.0)
    if ratio.size > 1 / TINY:
        return Preimage(ORIGIN, offset_of(ratio.log), -log(ratio.log))
    cdef double u = step.sign * ratio.size
    return from_slope(ORIGIN, log1p(u), 1 / (1 + u), u)


cdef Preimage through_exp(dd_t x, Offset step) noexcept nogil:
    # x exp(step): measured from x while it is near, and else from 0.
    cdef double u = size_of(step)
    cdef Length start = of_size(x.high)
    if step.length.size < TINY:
        return Preimage(x, Offset(step.sign, times(start, step.length)), 0.0)
    if u < -0.7 or u > 40:
        return Preimage(ORIGIN, Offset(1.0, times(start, of_log(u))), step.length.log)
    return Preimage(x, Offset(step.sign, times(start, of_size(fabs(expm1(u))))),
                    log(-u / expm1(-u)))


cdef class Map(Source):
    """The curve of g(X), given that of X and the preimage of each new arm's anchor."""

    cdef Curve curve
    cdef dd_t* preimages
    cdef Py_ssize_t count, room

    def __init__(self, Curve curve not None, list preimages):
        self.curve = curve
        reserve(<void**>&self.preimages, &self.room, len(preimages), sizeof(dd_t))
        for x in preimages:
            self.preimages[self.count] = dd_of(x)
            self.count += 1

    def __dealloc__(self):
        free(self.preimages)

    cdef Preimage pull_plain(self, dd_t x, dd_t y, double step) noexcept nogil:
        return Preimage(x, offset_of(step), 0.0)

    cdef Preimage pull(self, dd_t x, dd_t y, Offset step) noexcept nogil:
        # Far in or far out, a map that is known for plain steps goes on as a power.
        cdef double edge = min(max(step.length.log, -300.0), 300.0)
        if edge == step.length.log:
            return self.pull_plain(x, y, size_of(step))
        cdef Preimage found = self.pull_plain(x, y, step.sign * of_log(edge).size)
        cdef Preimage nearer = self.pull_plain(x, y, step.sign * of_log(0.9 * edge).size)
        cdef double power = copysign(of_log(found.log_elasticity).size,
                                     (found.step.length.log - nearer.step.length.log) * edge)
        found.step.length = of_log(found.step.length.log + power * (step.length.log - edge))
        return found

    cdef int sample(self, const Arm* arm, const Request* request) except -1 nogil:
        cdef Preimage found
        cdef int j
        if request.index >= self.count:
            with gil:
                raise ValueError("every arm needs a preimage")
        for j in range(request.count):
            found = self.pull(self.preimages[request.index], arm.anchor,
                              Offset(arm.sign, request.distances[j]))
            request.levels[j] = found.log_elasticity + self.curve.level(found.origin, found.step, 0)
        return 0


cdef class Exp(Map):
    cdef Preimage pull(self, dd_t x, dd_t y, Offset step) noexcept nogil:
        cdef Preimage found = through_log(y, step)
        if y.high != 0:
            found.origin = x
        return found


cdef class Log(Map):
    cdef Preimage pull(self, dd_t x, dd_t y, Offset step) noexcept nogil:
        return through_exp(x, step)


cdef class Power(Map):
    """x ** exponent, for positive x."""

    cdef double exponent

    def __init__(self, Curve curve not None, list preimages, double exponent):
        super().__init__(curve, preimages)
        self.exponent = exponent

    cdef Preimage pull(self, dd_t x, dd_t y, Offset step) noexcept nogil:
        cdef Length size = of_size(fabs(self.exponent)), root
        if y.high == 0:
            root = of_log(step.length.log / self.exponent)
            if is_plain(root.size) and is_plain(step.length.size):
                root.size = step.length.size ** (1 / self.exponent)
            return Preimage(ORIGIN, Offset(1.0, root), -size.log)
        cdef Preimage in_logs = through_log(y, step)
        cdef Preimage found = through_exp(x, Offset(
            in_logs.step.sign * copysign(1.0, self.exponent), over(in_logs.step.length, size)))
        found.log_elasticity += in_logs.log_elasticity
        return found


cdef class Atan(Map):
    cdef Preimage pull_plain(self, dd_t x, dd_t y, double step) noexcept nogil:
        cdef double a = x.high, t = tan(step)
        if fabs(a) == INFINITY:
            return Preimage(ORIGIN, offset_of(-1 / t), log(2 * step / sin(2 * step)))
        cdef double reached = (a + t) / (1 - a * t)
        if fabs(reached) < 0.5 * fabs(a):
            return from_slope(ORIGIN, reached, 1 + reached * reached, step)
        cdef double secant = hypot(1.0, a)
        return Preimage(x, offset_of(secant * t / (1 - a * t) * secant),
                        log(step / t * (1 + t * t) / (1 - a * t)))


cdef class Tan(Map):
    """Between -pi/2 and pi/2."""

    cdef Preimage pull_plain(self, dd_t x, dd_t y, double step) noexcept nogil:
        cdef double reached = y.high + step, slope = 1 / (1 + reached * reached)
        if fabs(reached) > 2 * fabs(y.high) + 2:
            return from_slope(signed(RIGHT_ANGLE, copysign(1.0, reached)), -atan(1 / reached),
                              slope, step)
        return from_slope(x, atan2(step, 1 + y.high * reached), slope, step)


cdef class Sin(Map):
    """Between -pi/2 and pi/2. Uses tan((b - a) / 2) = (sin b - sin a) / (cos b + cos a)."""

    cdef Preimage pull_plain(self, dd_t x, dd_t y, double step) noexcept nogil:
        cdef double below = dd_sum(ONE, y).high, above = dd_difference(ONE, y).high
        cdef double cosine = sqrt(below + step) * sqrt(above - step)
        return from_slope(x, 2 * atan2(step, sqrt(below * above) + cosine), 1 / cosine, step)


cdef class Asin(Map):
    """Uses sin b - sin a = 2 cos((a + b) / 2) sin((b - a) / 2), with cosines taken as sines."""

    cdef Preimage pull_plain(self, dd_t x, dd_t y, double step) noexcept nogil:
        cdef double sign = copysign(1.0, y.high)
        cdef double rest = dd_difference(RIGHT_ANGLE, signed(y, sign)).high
        return from_slope(x, 2 * sin(rest - 0.5 * sign * step) * sin(0.5 * step),
                          sin(rest - sign * step), step)


cdef class Sinh(Map):
    """Uses sinh(b - a) = (sinh^2 b - sinh^2 a) / (sinh b cosh a + sinh a cosh b)."""

    cdef Preimage pull(self, dd_t x, dd_t y, Offset step) noexcept nogil:
        cdef double a = y.high, cosh_a = hypot(1.0, a), far
        cdef Length ratio = over(step.length, of_size(cosh_a))
        if ratio.size < TINY:
            return Preimage(x, Offset(step.sign, ratio), 0.0)
        if ratio.size > 1 / TINY:
            far = log_add(step.length.log, step.length.log)
            return Preimage(ORIGIN, offset_of(step.sign * far), -log(far))
        cdef double b = a + size_of(step), cosh_b = hypot(1.0, b)
        return from_slope(x, asinh(size_of(step) / cosh_a * (b + a) / (b + a * (cosh_b / cosh_a))),
                          1 / cosh_b, size_of(step))


cdef class Tanh(Map):
    """Uses 2 x = log(1 + y) - log(1 - y), so that a step is the sum of two steps in logarithms."""

    cdef Preimage pull(self, dd_t x, dd_t y, Offset step) noexcept nogil:
        cdef dd_t behind = dd_sum(ONE, signed(y, step.sign))
        cdef dd_t ahead = dd_difference(ONE, signed(y, step.sign))
        cdef Preimage gained = through_log(behind, Offset(1.0, step.length))
        cdef Preimage lost = through_log(ahead, Offset(-1.0, step.length))
        cdef double twice
        if behind.high == 0:  # from a limit, where x itself is found
            twice = step.length.log - log(2 - step.length.size)
            return Preimage(ORIGIN, offset_of(0.5 * step.sign * twice),
                            -log(fabs(twice) * (1 - 0.5 * step.length.size)))
        cdef Length both = plus(gained.step.length, lost.step.length)
        step.length = times(both, of_size(0.5))
        if both.size < TINY:
            return Preimage(x, step, 0.0)
        return Preimage(x, step, log_add(
            gained.log_elasticity + over(gained.step.length, both).log,
            lost.log_elasticity + over(lost.step.length, both).log))

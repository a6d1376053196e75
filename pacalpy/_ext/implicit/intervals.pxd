# Interval arithmetic: bounds on a formula over a box. An end that is nan decides nothing.

from libc.math cimport INFINITY, M_PI, cos, exp, fabs, floor, log, pow, sin


cdef struct Interval:
    double low
    double high


cdef inline bint keeps_sign(Interval x) noexcept nogil:
    return x.low >= 0 or x.high <= 0


cdef inline bint excludes_zero(Interval x) noexcept nogil:
    return x.low > 0 or x.high < 0


cdef inline double magnitude(Interval x) noexcept nogil:
    return -x.low if -x.low > x.high or x.low != x.low else x.high


cdef inline double least(double a, double b) noexcept nogil:
    return a if a < b or b != b else b


cdef inline double greatest(double a, double b) noexcept nogil:
    return a if a > b or b != b else b


cdef inline double clipped(double x) noexcept nogil:
    return 0.0 if x <= 0 else x


cdef inline Interval interval_sum(Interval a, Interval b, double slack) noexcept nogil:
    # It is widened by `slack` times its terms, to cover their rounding.
    if slack == 0:
        return Interval(a.low + b.low, a.high + b.high)
    return Interval(a.low + b.low - slack * (fabs(a.low) + fabs(b.low)),
                    a.high + b.high + slack * (fabs(a.high) + fabs(b.high)))


cdef inline Interval interval_product(Interval a, Interval b) noexcept nogil:
    # A corner that is 0 times infinity is left out.
    cdef double p = a.low * b.low, q = a.low * b.high, r = a.high * b.low, s = a.high * b.high
    return Interval(least(least(p, q), least(r, s)), greatest(greatest(p, q), greatest(r, s)))


cdef inline Interval interval_power(Interval x, double exponent) noexcept nogil:
    if exponent < 0:
        x = interval_power(x, -exponent)
        if not keeps_sign(x):
            return Interval(-INFINITY, INFINITY)
        return Interval(1 / x.high if x.high != 0 else 0.0 if x.low == 0 else -INFINITY,
                        1 / x.low if x.low != 0 else INFINITY)
    if exponent == 1:
        return x
    if exponent != floor(exponent):
        x = Interval(clipped(x.low), clipped(x.high))
    elif exponent / 2 == floor(exponent / 2):
        x = Interval(clipped(greatest(x.low, -x.high)), magnitude(x))
    if exponent == 2:
        return Interval(x.low * x.low, x.high * x.high)
    return Interval(pow(x.low, exponent), pow(x.high, exponent))


cdef inline Interval interval_log(Interval x) noexcept nogil:
    return Interval(log(clipped(x.low)), log(clipped(x.high)))


cdef inline Interval interval_sigmoid(Interval x) noexcept nogil:
    return Interval(1 / (1 + exp(-x.low)), 1 / (1 + exp(-x.high)))


cdef inline bint passes(Interval x, double phase) noexcept nogil:
    return not floor((x.high - phase) / (2 * M_PI)) * (2 * M_PI) + phase < x.low


cdef inline Interval interval_wave(Interval x, bint is_cosine) noexcept nogil:
    cdef double crest = 0.0 if is_cosine else M_PI / 2
    cdef double a = cos(x.low) if is_cosine else sin(x.low)
    cdef double b = cos(x.high) if is_cosine else sin(x.high)
    return Interval(-1.0 if passes(x, crest + M_PI) else least(a, b),
                    1.0 if passes(x, crest) else greatest(a, b))

"""Elementary functions on rows of double-double numbers, good to about 31 digits.

The density of a formula is wanted at 1e-18 from a break point. That takes the formula's value to
many more digits than a double has. Near overflow and underflow, the digits are a double's.
"""

from libc.math cimport atan, cos, exp, fabs, floor, isfinite, ldexp, log, pow, rint, sin, sqrt

from pacalpy._ext.double_double cimport dd_quotient, two_sum
from pacalpy._ext.vector cimport LANES, lanes

cdef enum:
    FACTORIALS = 28
    HALVINGS = 4  # of the argument of exp, which then needs so many terms:
    EXP_TERMS = 14

cdef dd_row ONE, TWO, LOG_2, QUARTER_TURN
cdef dd_row INVERSE_FACTORIALS[FACTORIALS]


cdef void fill(dd_row* out, dd_t value) noexcept nogil:
    cdef int j
    for j in range(LANES):
        out.high[j], out.low[j] = value.high, value.low


cdef inline void put(dd_row* out, int j, double high, double low) noexcept nogil:
    out.high[j], out.low[j] = high, low


cdef void fill_constants() noexcept:
    cdef dd_t inverse = dd_t(1.0, 0.0)
    cdef int k
    for k in range(FACTORIALS):
        fill(&INVERSE_FACTORIALS[k], inverse)
        inverse = dd_quotient(inverse, dd_t(k + 1, 0.0))
    fill(&ONE, dd_t(1.0, 0.0))
    fill(&TWO, dd_t(2.0, 0.0))
    fill(&LOG_2, dd_t(0.6931471805599453, 2.3190468138462996e-17))
    fill(&QUARTER_TURN, dd_t(1.5707963267948966, 6.123233995736766e-17))


fill_constants()


cdef void series(const dd_row* x, double sign, int first, int stride, int terms, dd_row* out,
                 int n) noexcept nogil:
    # The sum of (sign x)^k / (first + stride k)! for k < terms.
    cdef int k
    out[0] = INVERSE_FACTORIALS[first + stride * (terms - 1)]
    for k in range(terms - 2, -1, -1):
        lanes.row_product(out, x, out, n)
        lanes.row_sum(&INVERSE_FACTORIALS[first + stride * k], sign, out, out, n)


cdef void reduce(const dd_row* x, const dd_row* period, dd_row* count, dd_row* rest,
                 int n) noexcept nogil:
    # x = count period + rest, for the nearest whole count.
    cdef int j
    for j in range(n):
        put(count, j, rint(x.high[j] / period.high[j]), 0.0)
    lanes.row_product(count, period, rest, n)
    lanes.row_sum(x, -1.0, rest, rest, n)


cdef void row_exp(const dd_row* x, dd_row* out, int n) noexcept nogil:
    # 2^count (e^r)^16, carried as e^r - 1 so that the squarings lose nothing.
    cdef dd_row count, r
    cdef double scale
    cdef int j, _
    reduce(x, &LOG_2, &count, &r, n)
    for j in range(n):
        put(&r, j, r.high[j] / (1 << HALVINGS), r.low[j] / (1 << HALVINGS))
    series(&r, 1.0, 1, 1, EXP_TERMS, out, n)
    lanes.row_product(out, &r, out, n)
    for _ in range(HALVINGS):
        lanes.row_sum(out, 1.0, &TWO, &r, n)
        lanes.row_product(out, &r, out, n)
    lanes.row_sum(out, 1.0, &ONE, out, n)
    for j in range(n):
        if fabs(x.high[j]) < 700:
            scale = ldexp(1.0, <int>count.high[j])
            put(out, j, out.high[j] * scale, out.low[j] * scale)
        else:
            put(out, j, exp(x.high[j]), 0.0)


cdef void row_log(const dd_row* x, dd_row* out, int n) noexcept nogil:
    # The rounded logarithm, plus that of the ratio 1 + e which it leaves.
    cdef dd_row minus_guess, e
    cdef dd_t total
    cdef int j
    for j in range(n):
        put(&minus_guess, j, -log(x.high[j]), 0.0)
    row_exp(&minus_guess, &e, n)
    lanes.row_product(&e, x, &e, n)
    lanes.row_sum(&e, -1.0, &ONE, &e, n)
    for j in range(n):
        total = dd_t(-minus_guess.high[j], 0.0)
        if fabs(total.high) < 700:
            total = two_sum(total.high, e.high[j] - 0.5 * e.high[j] * e.high[j])
        put(out, j, total.high, total.low)


cdef void row_power(const dd_row* x, double exponent, dd_row* out, int n) noexcept nogil:
    cdef dd_row work
    cdef int j
    if exponent < 0:
        row_power(x, -exponent, &work, n)
        lanes.row_quotient(&ONE, &work, out, n)
    elif exponent == 1:
        out[0] = x[0]
    elif exponent == 2:
        lanes.row_product(x, x, out, n)
    elif exponent == 0.5:
        square_root(x, out, n)
    elif exponent == floor(exponent) and 2 < exponent < 1e9:
        lanes.row_product(x, x, &work, n)
        row_power(&work, floor(exponent / 2), out, n)
        if exponent % 2:
            lanes.row_product(out, x, out, n)
    else:
        fill(out, dd_t(exponent, 0.0))
        row_log(x, &work, n)
        lanes.row_product(&work, out, &work, n)
        row_exp(&work, out, n)
        for j in range(n):
            if not x.high[j] > 0:
                put(out, j, pow(x.high[j], exponent), 0.0)


cdef void square_root(const dd_row* x, dd_row* out, int n) noexcept nogil:
    # One step of Newton's method from the rounded root.
    cdef dd_row excess
    cdef dd_t root
    cdef int j
    for j in range(n):
        put(out, j, sqrt(x.high[j]), 0.0)
    lanes.row_product(out, out, &excess, n)
    lanes.row_sum(x, -1.0, &excess, &excess, n)
    for j in range(n):
        if out.high[j] > 0 and isfinite(excess.high[j]):
            root = two_sum(out.high[j], 0.5 * excess.high[j] / out.high[j])
            put(out, j, root.high, root.low)


cdef void row_sigmoid(const dd_row* x, dd_row* out, int n) noexcept nogil:
    # e / (1 + e) below 0 and 1 / (1 + e) above it, for e = exp(-|x|).
    cdef dd_row work
    cdef double sign
    cdef int j
    for j in range(n):
        sign = -1.0 if x.high[j] > 0 else 1.0
        put(&work, j, sign * x.high[j], sign * x.low[j])
    row_exp(&work, out, n)
    lanes.row_sum(out, 1.0, &ONE, &work, n)
    for j in range(n):
        if x.high[j] > 0:
            put(out, j, 1.0, 0.0)
    lanes.row_quotient(out, &work, out, n)


cdef void row_wave(const dd_row* x, bint is_cosine, dd_row* out, int n) noexcept nogil:
    cdef dd_row count, r, square, sine, cosine
    cdef const dd_row* chosen
    cdef double sign
    cdef int j, quadrant
    reduce(x, &QUARTER_TURN, &count, &r, n)
    lanes.row_product(&r, &r, &square, n)
    series(&square, -1.0, 0, 2, FACTORIALS // 2, &cosine, n)
    series(&square, -1.0, 1, 2, FACTORIALS // 2, &sine, n)
    lanes.row_product(&sine, &r, &sine, n)
    for j in range(n):
        if not fabs(count.high[j]) < 1e15:
            put(out, j, cos(x.high[j]) if is_cosine else sin(x.high[j]), 0.0)
            continue
        quadrant = (<long long>count.high[j] + is_cosine) & 3
        chosen, sign = &cosine if quadrant & 1 else &sine, -1.0 if quadrant & 2 else 1.0
        put(out, j, sign * chosen.high[j], sign * chosen.low[j])


cdef void row_atan(const dd_row* x, dd_row* out, int n) noexcept nogil:
    # The rounded angle a, plus tan(atan x - a) = (x cos a - sin a) / (x sin a + cos a).
    cdef dd_row sine, cosine, top
    cdef dd_t total
    cdef double rest
    cdef int j
    for j in range(n):
        put(out, j, atan(x.high[j]), 0.0)
    row_wave(out, False, &sine, n)
    row_wave(out, True, &cosine, n)
    lanes.row_product(x, &cosine, &top, n)
    lanes.row_sum(&top, -1.0, &sine, &top, n)
    for j in range(n):
        rest = top.high[j] / (x.high[j] * sine.high[j] + cosine.high[j])
        total = two_sum(out.high[j], rest if isfinite(rest) else cosine.high[j] / sine.high[j])
        put(out, j, total.high, total.low)

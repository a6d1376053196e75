from libc.math cimport fabs, fma, isfinite


cdef struct dd_t:
    # The number high + low, with low below the rounding of high (Dekker's double-double).
    double high
    double low


cdef inline dd_t two_sum(double a, double b) noexcept nogil:
    # Knuth's error-free sum.
    cdef double total = a + b
    cdef double from_b = total - a
    if not isfinite(total):
        return dd_t(total, 0.0)
    return dd_t(total, (a - (total - from_b)) + (b - from_b))


cdef inline dd_t dd_sum(dd_t a, dd_t b) noexcept nogil:
    cdef dd_t high = two_sum(a.high, b.high)
    cdef dd_t low = two_sum(a.low, b.low)
    high = two_sum(high.high, high.low + low.high)
    return two_sum(high.high, high.low + low.low)


cdef inline dd_t dd_difference(dd_t a, dd_t b) noexcept nogil:
    return dd_sum(a, dd_t(-b.high, -b.low))


cdef inline dd_t dd_product(dd_t a, dd_t b) noexcept nogil:
    cdef double high = a.high * b.high
    if not isfinite(high):
        return dd_t(high, 0.0)
    return two_sum(high, fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high))


cdef inline dd_t dd_quotient(dd_t a, dd_t b) noexcept nogil:
    cdef double high = a.high / b.high
    if not (isfinite(high) and isfinite(b.high)):
        return dd_t(high, 0.0)
    return two_sum(high, dd_difference(a, dd_product(dd_t(high, 0.0), b)).high / b.high)


cdef inline double closeness(double position, double snap) noexcept nogil:
    # Two anchors are one if they differ by the rounding of both their position and the lengths
    # around them, which `snap` gives. At 0 that leaves only the rounding of double-doubles.
    return min(snap, 1e-15 * max(fabs(position), snap))


cdef inline dd_t snapped(dd_t gap, double tolerance) noexcept nogil:
    return dd_t(0.0, 0.0) if fabs(gap.high) <= tolerance else gap


cdef class DoubleDouble:
    cdef dd_t value


cdef DoubleDouble boxed(dd_t value)
cdef dd_t dd_of(object number) except *

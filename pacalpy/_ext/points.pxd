from libc.math cimport fabs, fma, isfinite


cdef struct Exact:
    # The number high + low, with low below the rounding of high (Dekker's double-double).
    double high
    double low


cdef inline Exact two_sum(double a, double b) noexcept nogil:
    # Knuth's error-free sum.
    cdef double total = a + b
    cdef double from_b = total - a
    if not isfinite(total):
        return Exact(total, 0.0)
    return Exact(total, (a - (total - from_b)) + (b - from_b))


cdef inline Exact exact_sum(Exact a, Exact b) noexcept nogil:
    cdef Exact high = two_sum(a.high, b.high)
    cdef Exact low = two_sum(a.low, b.low)
    high = two_sum(high.high, high.low + low.high)
    return two_sum(high.high, high.low + low.low)


cdef inline Exact exact_difference(Exact a, Exact b) noexcept nogil:
    return exact_sum(a, Exact(-b.high, -b.low))


cdef inline Exact exact_product(Exact a, Exact b) noexcept nogil:
    cdef double high = a.high * b.high
    if not isfinite(high):
        return Exact(high, 0.0)
    return two_sum(high, fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high))


cdef inline Exact exact_quotient(Exact a, Exact b) noexcept nogil:
    cdef double high = a.high / b.high
    if not (isfinite(high) and isfinite(b.high)):
        return Exact(high, 0.0)
    return two_sum(high, exact_difference(a, exact_product(Exact(high, 0.0), b)).high / b.high)


cdef inline double closeness(double position, double snap) noexcept nogil:
    # Two anchors are one if they differ by the rounding of both their position and the lengths
    # around them, which `snap` gives. At 0 that leaves only the rounding of double-doubles.
    return min(snap, 1e-15 * max(fabs(position), snap))


cdef inline Exact snapped(Exact gap, double tolerance) noexcept nogil:
    return Exact(0.0, 0.0) if fabs(gap.high) <= tolerance else gap


cdef class Point:
    cdef Exact value


cdef Point point_of(Exact value)
cdef Exact exact_of(object number) except *

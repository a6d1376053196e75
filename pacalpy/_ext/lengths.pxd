# Distances that may lie beyond the range of doubles, such as most of Gamma(0.001)'s do.

from libc.math cimport INFINITY, exp, fabs, log, log1p

from pacalpy._ext.doubles cimport GREATEST_PLAIN, LEAST_PLAIN


cdef struct Length:
    double size  # the more precise of the two while it is_plain; it may have become 0 or inf
    double log


cdef struct Offset:
    double sign
    Length length


cdef inline bint is_plain(double size) noexcept nogil:
    return LEAST_PLAIN < size < GREATEST_PLAIN


cdef inline Length of_size(double size) noexcept nogil:
    return Length(size, log(size))


cdef inline Length of_log(double logarithm) noexcept nogil:
    return Length(exp(logarithm), logarithm)


cdef inline Offset offset_of(double x) noexcept nogil:
    return Offset(-1.0 if x < 0 else 1.0, of_size(fabs(x)))


cdef inline bint shorter(Length a, Length b) noexcept nogil:
    return a.size < b.size if is_plain(a.size) else a.log < b.log


cdef inline Length settled(Length a, Length b, double size, double logarithm) noexcept nogil:
    # A product or quotient of a and b, from its two candidate forms.
    if not (is_plain(a.size) and is_plain(b.size) and is_plain(size)):
        return of_log(logarithm)
    if fabs(a.log) + fabs(b.log) > fabs(logarithm) + 2:  # the logarithms cancelled
        return of_size(size)
    return Length(size, logarithm)


cdef inline Length times(Length a, Length b) noexcept nogil:
    return settled(a, b, a.size * b.size, a.log + b.log)


cdef inline Length over(Length a, Length b) noexcept nogil:
    return settled(a, b, a.size / b.size, a.log - b.log)


cdef inline double log_add(double a, double b) noexcept nogil:
    # log(e^a + e^b)
    if a < b:
        a, b = b, a
    return a if b == -INFINITY or a == INFINITY else a + log1p(exp(b - a))


cdef inline Length plus(Length a, Length b) noexcept nogil:
    if is_plain(a.size + b.size):
        return of_size(a.size + b.size)
    return of_log(log_add(a.log, b.log))


cdef inline Length minus(Length a, Length b) noexcept nogil:
    # a - b, or 0 where that is negative.
    if not shorter(b, a):
        return Length(0.0, -INFINITY)
    if is_plain(a.size):
        return of_size(a.size - b.size)
    return of_log(a.log + log1p(-exp(b.log - a.log)))


cdef inline Offset moved(double gap, double residue, Offset step) noexcept nogil:
    # (gap + step) + residue, in that order, so that gap and step may cancel exactly.
    if gap == 0 or step.length.size == INFINITY:
        return step
    return offset_of((gap + step.sign * step.length.size) + residue)

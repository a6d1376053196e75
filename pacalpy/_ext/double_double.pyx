"""Positions on the real line, held to 32 digits so that shifts and sums of them lose nothing."""

from cpython.object cimport Py_EQ, Py_GE, Py_GT, Py_LE, Py_LT
from libc.math cimport ldexp, log, log1p, round

cdef dd_t ONE = dd_t(1.0, 0.0), LOG_2 = dd_t(0.6931471805599453, 2.3190468138462996e-17)


cdef dd_t dd_exp(dd_t x) noexcept nogil:
    # 2^k (e^r)^256, carried as e^r - 1, whose Taylor series needs ten terms for |r| < 0.0014.
    cdef double k = round(x.high / LOG_2.high)
    cdef dd_t r = dd_difference(x, dd_product(dd_t(k, 0.0), LOG_2))
    cdef dd_t excess = dd_t(0.0, 0.0)
    cdef int n, _
    r = dd_t(r.high / 256, r.low / 256)
    for n in range(10, 0, -1):
        excess = dd_quotient(dd_product(dd_sum(excess, ONE), r), dd_t(n, 0.0))
    for _ in range(8):
        excess = dd_product(excess, dd_sum(excess, dd_t(2.0, 0.0)))
    excess = dd_sum(excess, ONE)
    return dd_t(ldexp(excess.high, <int>k), ldexp(excess.low, <int>k))


cdef class DoubleDouble:
    """The number high + low. It mixes with floats in arithmetic and in comparisons."""

    def __init__(self, double high, double low=0.0):
        self.value = two_sum(high, low)

    @property
    def high(self):
        return self.value.high

    @property
    def low(self):
        return self.value.low

    def __float__(self):
        return self.value.high

    def __neg__(self):
        return boxed(dd_t(0.0 - self.value.high, 0.0 - self.value.low))

    def __add__(self, other):
        return boxed(dd_sum(self.value, dd_of(other)))

    def __sub__(self, other):
        return boxed(dd_difference(self.value, dd_of(other)))

    def __mul__(self, other):
        return boxed(dd_product(self.value, dd_of(other)))

    def __truediv__(self, other):
        return boxed(dd_quotient(self.value, dd_of(other)))

    def is_close(self, other, double snap):
        """Whether it counts as the same anchor, where lengths are rounded by `snap`."""
        cdef dd_t that = dd_of(other)
        return fabs(dd_difference(self.value, that).high) <= closeness(self.value.high, snap)

    def exp(self):
        """To about 1e-31 (1 + |x|), relatively. Beyond 1e300 and 1e-300 it is infinity and 0."""
        if not fabs(self.value.high) < 691:
            return DoubleDouble(0.0 if self.value.high < 0 else float("inf"))
        return boxed(dd_exp(self.value))

    def log(self):
        """To about 1e-31 (1 + |log x|), absolutely: one correction to the rounded logarithm."""
        cdef double guess = log(self.value.high)
        if not fabs(guess) < 700:
            return DoubleDouble(guess)
        cdef dd_t ratio = dd_quotient(self.value, dd_exp(dd_t(guess, 0.0)))
        return DoubleDouble(guess, log1p(dd_difference(ratio, ONE).high))

    def __richcmp__(self, other, int relation):
        if not isinstance(other, (DoubleDouble, float, int)):
            return NotImplemented
        cdef dd_t that = dd_of(other)
        cdef double a = self.value.high, b = that.high
        if a == b:
            a, b = self.value.low, that.low
        if relation == Py_LT:
            return a < b
        if relation == Py_LE:
            return a <= b
        if relation == Py_GT:
            return a > b
        if relation == Py_GE:
            return a >= b
        return (a == b) == (relation == Py_EQ)

    def __hash__(self):
        return hash(self.value.high)

    def __reduce__(self):
        return DoubleDouble, (self.value.high, self.value.low)

    def __repr__(self):
        return f"DoubleDouble({self.value.high!r}, {self.value.low!r})"


cdef DoubleDouble boxed(dd_t value):
    cdef DoubleDouble point = DoubleDouble.__new__(DoubleDouble)
    point.value = value
    return point


cdef dd_t dd_of(object number) except *:
    if type(number) is DoubleDouble:
        return (<DoubleDouble>number).value
    return dd_t(number, 0.0)

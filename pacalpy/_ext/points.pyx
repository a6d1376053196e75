"""Positions on the real line, held to 32 digits so that shifts and sums of them lose nothing."""

from cpython.object cimport Py_EQ, Py_GE, Py_GT, Py_LE, Py_LT
from libc.math cimport ldexp, log, log1p, round

cdef Exact ONE = Exact(1.0, 0.0), LOG_2 = Exact(0.6931471805599453, 2.3190468138462996e-17)


cdef Exact exact_exp(Exact x) noexcept nogil:
    # 2^k (e^r)^256, carried as e^r - 1, whose Taylor series needs ten terms for |r| < 0.0014.
    cdef double k = round(x.high / LOG_2.high)
    cdef Exact r = exact_difference(x, exact_product(Exact(k, 0.0), LOG_2))
    cdef Exact excess = Exact(0.0, 0.0)
    cdef int n, _
    r = Exact(r.high / 256, r.low / 256)
    for n in range(10, 0, -1):
        excess = exact_quotient(exact_product(exact_sum(excess, ONE), r), Exact(n, 0.0))
    for _ in range(8):
        excess = exact_product(excess, exact_sum(excess, Exact(2.0, 0.0)))
    excess = exact_sum(excess, ONE)
    return Exact(ldexp(excess.high, <int>k), ldexp(excess.low, <int>k))


cdef class Point:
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
        return point_of(Exact(0.0 - self.value.high, 0.0 - self.value.low))

    def __add__(self, other):
        return point_of(exact_sum(self.value, exact_of(other)))

    def __sub__(self, other):
        return point_of(exact_difference(self.value, exact_of(other)))

    def __mul__(self, other):
        return point_of(exact_product(self.value, exact_of(other)))

    def __truediv__(self, other):
        return point_of(exact_quotient(self.value, exact_of(other)))

    def is_close(self, other, double snap):
        """Whether it counts as the same anchor, where lengths are rounded by `snap`."""
        cdef Exact that = exact_of(other)
        return fabs(exact_difference(self.value, that).high) <= closeness(self.value.high, snap)

    def exp(self):
        """To about 1e-31 (1 + |x|), relatively. Beyond 1e300 and 1e-300 it is infinity and 0."""
        if not fabs(self.value.high) < 691:
            return Point(0.0 if self.value.high < 0 else float("inf"))
        return point_of(exact_exp(self.value))

    def log(self):
        """To about 1e-31 (1 + |log x|), absolutely: one correction to the rounded logarithm."""
        cdef double guess = log(self.value.high)
        if not fabs(guess) < 700:
            return Point(guess)
        cdef Exact ratio = exact_quotient(self.value, exact_exp(Exact(guess, 0.0)))
        return Point(guess, log1p(exact_difference(ratio, ONE).high))

    def __richcmp__(self, other, int relation):
        if not isinstance(other, (Point, float, int)):
            return NotImplemented
        cdef Exact that = exact_of(other)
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
        return Point, (self.value.high, self.value.low)

    def __repr__(self):
        return f"Point({self.value.high!r}, {self.value.low!r})"


cdef Point point_of(Exact value):
    cdef Point point = Point.__new__(Point)
    point.value = value
    return point


cdef Exact exact_of(object number) except *:
    if type(number) is Point:
        return (<Point>number).value
    return Exact(number, 0.0)

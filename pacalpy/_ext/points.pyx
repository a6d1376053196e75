"""Positions on the real line, held to 32 digits so that shifts and sums of them lose nothing."""

from cpython.object cimport Py_EQ, Py_GE, Py_GT, Py_LE, Py_LT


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

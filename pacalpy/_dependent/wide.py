"""Arrays of double-double numbers (Dekker, 1971), good to about 31 digits.

The density of a formula is wanted at 1e-18 from a break point. That takes the formula's value to
many more digits than a double has. Overflow gives nan.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.points import Point


def _two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _halves(a: Any) -> tuple[Any, Any]:
    spread = 134217729.0 * a  # 2^27 + 1
    top = spread - (spread - a)
    return top, a - top


@dataclass(frozen=True, slots=True)
class Wide:
    """high + low. Either may be an array or a float."""

    high: Any
    low: Any = 0.0

    @classmethod
    def of(cls, points: Sequence[Point]) -> "Wide":
        return cls(np.array([p.high for p in points]), np.array([p.low for p in points]))

    def points(self) -> list[Point]:
        return [Point(a, b) for a, b in zip(self.high.tolist(), self.low.tolist(), strict=True)]

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.high[index], self.low[index])

    def __neg__(self) -> "Wide":
        return Wide(-self.high, -self.low)

    def __add__(self, other: "Wide | Floats | float") -> "Wide":
        if not isinstance(other, Wide):
            total, error = _two_sum(self.high, other)
            return Wide(*_two_sum(total, error + self.low))
        total, error = _two_sum(self.high, other.high)
        return Wide(*_two_sum(total, error + (self.low + other.low)))

    def __sub__(self, other: "Wide | Floats | float") -> "Wide":
        return self + -other

    def __mul__(self, other: Any) -> "Wide":
        high = other.high if isinstance(other, Wide) else other
        (a, b), (c, d), rounded = _halves(self.high), _halves(high), self.high * high
        error = ((a * c - rounded) + a * d + b * c) + b * d + self.low * high
        if isinstance(other, Wide):
            error = error + self.high * other.low
        total = rounded + error
        return Wide(total, error - (total - rounded))

    def __truediv__(self, other: "Wide") -> "Wide":
        guess = self.high / other.high
        return Wide(*_two_sum(guess, (self - other * guess).high / other.high))

    def __pow__(self, exponent: float) -> "Wide":
        if exponent < 0:
            return Wide(1.0) / self**-exponent
        if exponent == 1:
            return self
        if exponent == 0.5:
            root = np.sqrt(self.high)
            return Wide(*_two_sum(root, (self - Wide(root) * root).high / (2 * root + 1e-300)))
        if not exponent.is_integer():
            return where(self.high == 0, Wide(0.0), (self.log() * exponent).exp())
        even = (self * self) ** (exponent // 2)
        return even * self if exponent % 2 else even

    def exp(self) -> "Wide":
        x = where(np.abs(self.high) < 690, self, Wide(math.nan))
        count = np.rint(x.high * (256 / math.log(2)))
        rest = x - Wide(0.6931471805599453 / 256, 2.3190468138462996e-17 / 256) * count
        doublings, index = np.divmod(np.nan_to_num(count).astype(np.int64), 256)
        value = _series(rest, 0, 1, 10, 5) * _roots_of_two()[index]
        value = Wide(np.ldexp(value.high, doublings), np.ldexp(value.low, doublings))
        return where(self.high <= -690, Wide(np.exp(self.high)), value)

    def log(self) -> "Wide":
        guess: Floats = np.log(self.high)
        return (self * Wide(-guess).exp() - 1.0) + guess

    def sigmoid(self) -> "Wide":
        small = where(self.high > 0, -self, self).exp()
        return where(self.high > 0, Wide(1.0), small) / (small + 1.0)

    def sin(self, quarter_turns: int = 0) -> "Wide":
        count = np.rint(self.high * (2 / math.pi))
        rest = self - Wide(math.pi / 2, 6.123233995736766e-17) * count
        quadrant, square = (count + quarter_turns) % 4, -(rest * rest)
        sine, cosine = rest * _series(square, 1, 2, 14, 8), _series(square, 0, 2, 14, 9)
        value = where(quadrant % 2 == 0, sine, cosine)
        return where(np.abs(count) < 1e15, where(quadrant < 2, value, -value), Wide(math.nan))

    def cos(self) -> "Wide":
        return self.sin(1)

    def atan(self) -> "Wide":
        guess: Floats = np.arctan(self.high)
        sine, cosine = Wide(guess).sin(), Wide(guess).cos()
        return (self * cosine - sine) / (self * sine + cosine) + guess


def where(mask: Any, first: Wide, second: Wide) -> Wide:
    return Wide(np.where(mask, first.high, second.high), np.where(mask, first.low, second.low))


def _series(x: Wide, first: int, stride: int, terms: int, wide_terms: int) -> Wide:
    """The sum of x^k / (first + stride k)!. Doubles are enough after the first `wide_terms`."""
    rest = 0.0
    for k in range(terms - 1, wide_terms - 1, -1):
        rest = rest * x.high + _inverse_factorial(first + stride * k).high
    value = Wide(rest)
    for k in range(wide_terms - 1, -1, -1):
        value = value * x + _inverse_factorial(first + stride * k)
    return value


@cache
def _inverse_factorial(n: int) -> Wide:
    exact = Fraction(1, math.factorial(n))
    return Wide(float(exact), float(exact - Fraction(float(exact))))


@cache
def _roots_of_two() -> Wide:
    step = Point(2.0).log() / 256
    return Wide.of([(step * k).exp() for k in range(256)])

"""Numbers as a centre and deviations from it, so that 4.3e14 +- 0.03 keeps its digits.

A `Program` evaluates elementary formulas on them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pacalpy._dependent.symbolic.steps import FUNCTIONS
from pacalpy._ext.points import Point

NARROW = 1e-5  # deviations of a greater part of the centre lose little by being added to it
_NOWHERE = Point(0.0)
_LOOKED_AT = 15  # deviations, to tell their usual size

# f(c + d) - f(c), without cancellation.
_INCREMENTS: dict[str, Callable[[float, Any], Any]] = {
    "exp": lambda c, d: np.exp(c) * np.expm1(d),
    "log": lambda c, d: np.log1p(d / c),
    "sin": lambda c, d: np.cos(c) * np.sin(d) - 2 * np.sin(c) * np.sin(d / 2) ** 2,
    "cos": lambda c, d: -np.sin(c) * np.sin(d) - 2 * np.cos(c) * np.sin(d / 2) ** 2,
    "atan": lambda c, d: np.arctan2(d, 1 + c * (c + d)),
    "sigmoid": lambda c, d: -np.expm1(-d) * special.expit(c + d) * special.expit(-c),
}


@dataclass(frozen=True)
class Centred:
    """centre + deviation. The centre is 0 unless the deviations are small beside it."""

    deviation: Any
    centre: Point = _NOWHERE

    @staticmethod
    def of(value: "Centred | float") -> "Centred":
        return value if isinstance(value, Centred) else Centred(0.0, Point(value))

    @property
    def value(self) -> Any:
        return self.minus(_NOWHERE)

    def minus(self, origin: Point) -> Any:
        shift = (self.centre - origin).high
        return self.deviation + shift if shift else self.deviation

    def _is_within(self, size: float) -> bool:
        """Whether most deviations are. The few in a heavy tail say nothing of the rest."""
        flat = np.ravel(self.deviation)
        some = np.abs(flat[:: flat.size // _LOOKED_AT + 1])
        return bool(2 * np.count_nonzero(some <= size) > some.size)

    def _settled(self) -> "Centred":
        keeps = not self.centre.high or self._is_within(NARROW * abs(self.centre.high))
        return self if keeps else Centred(self.value)

    def __neg__(self) -> "Centred":
        return Centred(-self.deviation, -self.centre)

    def __add__(self, other: "Centred | float") -> "Centred":
        if not isinstance(other, Centred):
            return Centred(self.deviation, self.centre + other)._settled()
        return Centred(self.deviation + other.deviation, self.centre + other.centre)._settled()

    def __mul__(self, other: "Centred | float") -> "Centred":
        if not isinstance(other, Centred):
            return Centred(self.deviation * other, self.centre * other)
        if not (self.centre.high and other.centre.high):
            return Centred(self.value * other.value)
        deviation = self.deviation * other.value + other.deviation * self.centre.high
        return Centred(deviation, self.centre * other.centre)

    def __pow__(self, exponent: float) -> "Centred":
        plain, level = np.power(self.value, exponent), float(np.power(self.centre.high, exponent))
        if not (self.centre.high and 0 < abs(level) < math.inf):
            return Centred(plain)
        size = self.centre * math.copysign(1.0, self.centre.high)
        centre = (size.log() * exponent).exp() * math.copysign(1.0, level)
        step = level * np.expm1(exponent * np.log1p(self.deviation / self.centre.high))
        return Centred(np.where(np.isfinite(step), step, plain - level), centre)._settled()

    @staticmethod
    def applied(name: str, *operands: "Centred | float") -> "Centred":
        function, (x, *others) = FUNCTIONS[name].on_numbers, map(Centred.of, operands)
        if name in ("abs", "max", "min"):
            y, choice = (others[0], function) if others else (-x, np.maximum)
            gap = (x + -y).value
            centre = x.centre if np.mean(choice(gap, 0.0) == gap) > 0.5 else y.centre
            return Centred(choice(x.minus(centre), y.minus(centre)), centre)._settled()
        plain, at = function(x.value), x.centre.high
        level = float(function(at))
        if not (name in _INCREMENTS and math.isfinite(level) and (at or x._is_within(NARROW**0.5))):
            return Centred(plain)
        step = _INCREMENTS[name](at, x.minus(Point(at)))
        centre = getattr(Point(at), name)() if name in ("exp", "log") else Point(level)
        return Centred(np.where(np.isfinite(step), step, plain - level), centre)._settled()

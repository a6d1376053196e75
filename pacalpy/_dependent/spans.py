"""Interval arithmetic on arrays: bounds on a formula over many boxes at once."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special


@dataclass(frozen=True, slots=True)
class Span:
    """From low to high. A sum is widened by `slack` times its terms, to cover their rounding."""

    low: Any
    high: Any
    slack: float = 0.0

    @property
    def size(self) -> Any:
        """The greatest absolute value."""
        return np.maximum(-self.low, self.high)

    @property
    def keeps_sign(self) -> Any:
        return (self.low >= 0) | (self.high <= 0)

    def _from(self, low: Any, high: Any) -> "Span":
        return Span(low, high, self.slack)

    def __neg__(self) -> "Span":
        return self._from(-self.high, -self.low)

    def __add__(self, other: "Span | float") -> "Span":
        other = other if isinstance(other, Span) else Span(other, other)
        low, high = self.low + other.low, self.high + other.high
        if self.slack:
            low = low - self.slack * (np.abs(self.low) + np.abs(other.low))
            high = high + self.slack * (np.abs(self.high) + np.abs(other.high))
        return self._from(low, high)

    def __mul__(self, other: "Span | float") -> "Span":
        other = other if isinstance(other, Span) else Span(other, other)
        a, b = self.low * other.low, self.low * other.high
        c, d = self.high * other.low, self.high * other.high
        return self._from(
            np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))
        )

    def __pow__(self, exponent: float) -> "Span":
        low, high = self.low, self.high
        if exponent < 0:
            base = self**-exponent
            low = np.where(base.keeps_sign & (base.high != 0), np.divide(1, base.high), -np.inf)
            high = np.where(base.keeps_sign & (base.low != 0), np.divide(1, base.low), np.inf)
            return self._from(np.where(base.low >= 0, np.maximum(low, 0), low), high)
        if not exponent.is_integer():
            low, high = np.maximum(low, 0), np.maximum(high, 0)
        elif exponent % 2 == 0:
            low, high = np.maximum(np.maximum(low, -high), 0), self.size
        return self._from(low**exponent, high**exponent)

    def exp(self) -> "Span":
        return self._from(np.exp(self.low), np.exp(self.high))

    def log(self) -> "Span":
        return self._from(np.log(np.maximum(self.low, 0)), np.log(np.maximum(self.high, 0)))

    def atan(self) -> "Span":
        return self._from(np.arctan(self.low), np.arctan(self.high))

    def sigmoid(self) -> "Span":
        return self._from(special.expit(self.low), special.expit(self.high))

    def sin(self) -> "Span":
        return self._wave(np.sin, math.pi / 2)

    def cos(self) -> "Span":
        return self._wave(np.cos, 0.0)

    def _wave(self, function: np.ufunc, crest: float) -> "Span":
        def passes(phase: float) -> Any:
            return np.floor((self.high - phase) / math.tau) * math.tau + phase >= self.low

        a, b = function(self.low), function(self.high)
        return self._from(
            np.where(passes(crest + math.pi), -1.0, np.minimum(a, b)),
            np.where(passes(crest), 1.0, np.maximum(a, b)),
        )

"""Arrays of double-double numbers (Dekker, 1971). A `Program` evaluates formulas on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.summation import two_sum


@dataclass(frozen=True, slots=True)
class DoubleDoubles:
    """high + low. Either may be an array or a float."""

    high: Any
    low: Any = 0.0

    @classmethod
    def of(cls, points: Sequence[DoubleDouble]) -> "DoubleDoubles":
        return cls(np.array([p.high for p in points]), np.array([p.low for p in points]))

    def points(self) -> list[DoubleDouble]:
        return [
            DoubleDouble(a, b) for a, b in zip(self.high.tolist(), self.low.tolist(), strict=True)
        ]

    def __getitem__(self, index: Any) -> "DoubleDoubles":
        return DoubleDoubles(self.high[index], self.low[index])

    def __neg__(self) -> "DoubleDoubles":
        return DoubleDoubles(-self.high, -self.low)

    def __add__(self, other: "DoubleDoubles | Floats | float") -> "DoubleDoubles":
        if not isinstance(other, DoubleDoubles):
            total, error = two_sum(self.high, other)
            return DoubleDoubles(*two_sum(total, error + self.low))
        total, error = two_sum(self.high, other.high)
        return DoubleDoubles(*two_sum(total, error + (self.low + other.low)))

    def __sub__(self, other: "DoubleDoubles | Floats | float") -> "DoubleDoubles":
        return self + -other


def where(mask: Any, first: DoubleDoubles, second: DoubleDoubles) -> DoubleDoubles:
    return DoubleDoubles(
        np.where(mask, first.high, second.high), np.where(mask, first.low, second.low)
    )


def stacked(rows: Sequence[DoubleDoubles]) -> tuple[Floats, Floats]:
    """The high and the low parts, as two matrices."""
    parts = np.empty((2, len(rows), rows[0].high.size))
    for k, row in enumerate(rows):
        parts[0, k], parts[1, k] = row.high, row.low
    return parts[0], parts[1]

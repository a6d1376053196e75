"""Arrays of double-double numbers (Dekker, 1971). A `Program` evaluates formulas on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.points import Point


def _two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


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


def where(mask: Any, first: Wide, second: Wide) -> Wide:
    return Wide(np.where(mask, first.high, second.high), np.where(mask, first.low, second.low))


def stacked(rows: Sequence[Wide]) -> tuple[Floats, Floats]:
    """The high and the low parts, as two matrices."""
    parts = np.empty((2, len(rows), rows[0].high.size))
    for k, row in enumerate(rows):
        parts[0, k], parts[1, k] = row.high, row.low
    return parts[0], parts[1]

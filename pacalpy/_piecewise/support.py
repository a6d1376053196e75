"""Where a function is positive: disjoint intervals, in ascending order."""

import math
from collections.abc import Iterable
from typing import TypeAlias

from pacalpy._ext.double_double import DoubleDouble

Interval: TypeAlias = tuple[DoubleDouble, DoubleDouble]
Support: TypeAlias = tuple[Interval, ...]

ZERO, ONE = DoubleDouble(0.0), DoubleDouble(1.0)
MINUS_INFINITY, INFINITY = DoubleDouble(-math.inf), DoubleDouble(math.inf)
LINE: Interval = (MINUS_INFINITY, INFINITY)
POSITIVE_HALF: Interval = (ZERO, INFINITY)


def as_point(x: DoubleDouble | float) -> DoubleDouble:
    return x if isinstance(x, DoubleDouble) else DoubleDouble(x)


def union(intervals: Iterable[Interval], snap: float = 0.0) -> Support:
    """Intervals that overlap, or miss each other only by rounding, become one."""
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and (low <= merged[-1][1] or low.is_close(merged[-1][1], snap)):
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        elif low < high:
            merged.append((low, high))
    return tuple(merged)


def within(support: Iterable[Interval], window: Interval, snap: float = 0.0) -> Support:
    """The part of a support inside a window, without slivers that only rounding makes."""
    clipped = ((max(low, window[0]), min(high, window[1])) for low, high in support)
    return tuple(
        (low, high) for low, high in clipped if low < high and not low.is_close(high, snap)
    )


def moved(support: Support, factor: DoubleDouble | float, shift: DoubleDouble | float) -> Support:
    if factor > 0:
        return tuple((low * factor + shift, high * factor + shift) for low, high in support)
    return tuple((high * factor + shift, low * factor + shift) for low, high in support[::-1])

"""Many equations in one unknown at once, each for a positive distance inside a bracket."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices

# Given some equations' numbers and a distance for each: their values, which rise, and slopes.
Equations: TypeAlias = Callable[[Indices, Floats], tuple[Floats, Floats]]


def middle(low: Floats, high: Floats) -> Floats:
    """Half-way in the logarithm, since a bracket may span hundreds of decades."""
    return np.where(high > 4 * low, np.sqrt(low) * np.sqrt(high), 0.5 * (low + high))


def solve(
    equations: Equations,
    low: Floats,
    high: Floats,
    start: Floats,
    tolerance: float = 1e-14,
    rounds: int = 90,
) -> Floats:
    """Newton's method, with bisection wherever that leaves the bracket or makes slow progress.

    It ends after a relative step below `tolerance`.
    """
    result, which, x = start.copy(), np.arange(start.size), start
    last = before_last = np.full(start.size, np.inf)
    for _ in range(rounds):
        if which.size == 0:
            break
        value, slope = equations(which, x)
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        new = np.where(value == 0, x, x - value / slope)
        stride = np.abs(np.log(new / x))
        trusted = (low <= new) & (new <= high) & (stride < 0.4 * before_last)
        trusted = (trusted | (stride <= tolerance)) & (np.isfinite(slope) | (value == 0))
        if not trusted.all():
            new = np.where(trusted, new, middle(low, high))
            stride = np.abs(np.log(new / x))
        result[which] = new
        going = np.flatnonzero(stride > tolerance)
        which, x, low, high = which[going], new[going], low[going], high[going]
        last, before_last = stride[going], last[going]
    return result

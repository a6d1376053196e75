"""Roots of many monotone functions at once: by Newton's method within a bracket, or by bisection.

SciPy's `find_root` takes no slope, and has too much overhead for a density that a fit calls
many times. The kernel has compiled forms, in `_ext/tails.pyx` and `implicit/brackets.pxd`.
"""

from collections.abc import Callable

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._numerics.doubles import EPSILON

_MOST_STEPS = 200  # which bisect any range that is met down to rounding
_LAST_STEP = 1e-9  # the step after it would be about its square
_GAIN = 0.7  # a step that is longer than this share of the last one is no quicker than bisection
_SIGN_BIT = np.int64(-(2**63))


def rising_root(
    miss_and_slope: Callable[[Floats], tuple[Floats, Floats]],
    low: Floats,
    high: Floats,
    start: Floats | None = None,
) -> Floats:
    """Where rising functions cross 0 between their bounds, or else the nearer bound.

    This is safeguarded Newton: a step that leaves the bracket, or gains too little, is replaced by
    bisection. The unknown should be a logarithm, or else of order 1.
    """
    x, last_step = 0.5 * (low + high) if start is None else start, high - low
    bounds, is_open = (low, high), np.ones(x.shape, dtype=bool)
    for _ in range(_MOST_STEPS):
        miss, slope = miss_and_slope(x)
        low, high = np.where(miss < 0, x, low), np.where(miss > 0, x, high)
        guess = np.clip(x - miss / slope, *bounds)
        step = np.abs(guess - x)
        is_inside = (low <= guess) & (guess <= high)
        is_last = (step < _LAST_STEP) & ((slope > 0) | (miss == 0))
        is_gaining = is_inside & (step <= _GAIN * last_step) & (slope > 0)
        guess = np.where(is_gaining | is_last, guess, 0.5 * (low + high))
        last_step = np.abs(guess - x)
        x = np.where(is_open, guess, x)
        is_open &= ~is_last & (last_step > EPSILON * np.abs(x))
        if not is_open.any():
            break
    return x


def first_true(
    holds: Callable[[Floats], Mask], low: Floats, high: Floats, whole: bool = False
) -> Floats:
    """The least double above each `low` at which a test holds, given that it does at `high`.

    What is halved is the number of doubles in between, so 64 steps do for any range. With `whole`,
    the ends and the answer are whole numbers.
    """
    while True:
        middle = np.floor(0.5 * low + 0.5 * high) if whole else _middle_double(low, high)
        is_open = (low < middle) & (middle < high)
        if not is_open.any():
            return high
        passed = holds(middle)
        low = np.where(is_open & ~passed, middle, low)
        high = np.where(is_open & passed, middle, high)


def _middle_double(low: Floats, high: Floats) -> Floats:
    """Doubles of one sign are in the order of their bits."""

    def turned(bits: np.ndarray) -> np.ndarray:
        return np.where(bits < 0, _SIGN_BIT - bits, bits)

    below, above = (turned(np.ascontiguousarray(end).view(np.int64)) for end in (low, high))
    return turned((below >> 1) + (above >> 1) + (below & above & 1)).view(np.float64)

"""Small numerical tools that several kinds of family use."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._ext.points import Point
from pacalpy._families.family import Family
from pacalpy._piecewise.accuracy import EPSILON
from pacalpy._piecewise.positions import Abscissae

# A shape parameter below this changes no digit of a law, and its reciprocal would be unwieldy.
NEGLIGIBLE_SHAPE = 1e-40


def placed(fresh: Family, location: Point | float = 0.0, scale: Point | float = 1.0) -> Family:
    """A new standard law, moved and scaled. Unlike `+` and `*`, this keeps its closed forms."""
    fresh._place(location, scale)
    return fresh


def difference(larger: Floats, smaller: Floats) -> Floats:
    """larger - smaller, or nan if a digit cancels, so that the fitted law answers there."""
    return np.where(smaller <= 0.9 * larger, larger - smaller, np.nan)


def log_ratio(z: Abscissae, centre: Point, end: Point | float) -> Floats:
    """log((z - end) / (centre - end)), with relative accuracy near the centre too."""
    span = (centre - end).high
    excess = z.minus(centre) / span
    log_distance = z.log_distance(end)
    far = log_distance - math.log(abs(span))
    in_range = (np.abs(far) < 600) & (np.abs(log_distance) < 700)
    plain = np.where(in_range, np.log(z.minus(end) / span), far)
    return np.where(np.abs(excess) < 0.5, np.log1p(excess), plain)


def log_exprel(x: Floats) -> Floats:
    """log((e^x - 1) / x), which is 0 at x = 0 and does not overflow."""
    return np.maximum(x, 0) + np.log(special.exprel(-np.abs(x)))


def rising_root(
    miss_and_slope: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats
) -> Floats:
    """Where rising functions cross 0, each between its bounds: Newton's method, or else halving.

    The unknown should be a logarithm, or else of order 1. SciPy's `find_root` takes no slope, and
    has too much overhead for a density that a fit calls many times.
    """
    x, last_step = 0.5 * (low + high), high - low
    is_open = np.ones(x.shape, dtype=bool)
    for _ in range(200):
        miss, slope = miss_and_slope(x)
        low, high = np.where(miss < 0, x, low), np.where(miss > 0, x, high)
        guess = x - miss / slope
        step = np.abs(guess - x)
        is_gaining = (low <= guess) & (guess <= high) & (step <= 0.7 * last_step)
        is_last = step < 1e-9  # Newton's next step would be about the square of this
        guess = np.where(is_gaining | is_last, guess, 0.5 * (low + high))
        last_step = np.abs(guess - x)
        x = np.where(is_open, guess, x)
        is_open &= ~is_last & (last_step > EPSILON * np.abs(x))
        if not is_open.any():
            break
    return x

"""Small numerical tools that several kinds of family use."""

import math

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Family
from pacalpy._piecewise.positions import Abscissae

# A shape parameter below this changes no digit of a law, and its reciprocal would be unwieldy.
NEGLIGIBLE_SHAPE = 1e-40


def placed(
    fresh: Family, location: DoubleDouble | float = 0.0, scale: DoubleDouble | float = 1.0
) -> Family:
    """A new standard law, moved and scaled. Unlike `+` and `*`, this keeps its closed forms."""
    fresh._place(location, scale)
    return fresh


def difference(larger: Floats, smaller: Floats) -> Floats:
    """larger - smaller, or nan if a digit cancels, so that the fitted law answers there."""
    return np.where(smaller <= 0.9 * larger, larger - smaller, np.nan)


def log_ratio(z: Abscissae, centre: DoubleDouble, end: DoubleDouble | float) -> Floats:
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

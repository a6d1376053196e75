"""Goes on as a power law, where a function is too near to a point, or too far out, to be sampled.

A power d^p is a straight line in logarithms. Three samples give its slope, and show whether that
slope is still drifting, as it is when a logarithm or a second power comes with the first.
"""

import math
from fractions import Fraction

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import TINY

_GREATEST_EXPONENT = 700.0  # that does not overflow


def slope_and_drift(log_ratios: Floats, rises: Floats) -> tuple[Floats, Floats]:
    """The slope over the first of two steps, in the last axis, and how much the second's differs.

    In each step the logarithm of the distance grows by `log_ratios`, and the value's by `rises`.
    """
    slopes = rises / log_ratios
    return slopes[..., 0], np.abs(slopes[..., 1] - slopes[..., 0])


def simple_fraction(power: float, tolerance: float, greatest_denominator: int) -> float:
    """A fraction such as 1/2 in place of a measured exponent, if one other than 0 is that near."""
    simple = float(Fraction(power).limit_denominator(greatest_denominator))
    return simple if abs(simple - power) < tolerance and simple != 0 else power


def misplaced_mass(level: float, power: float, curvature: float) -> float:
    """How wrong the mass under exp(level + power s), beyond s = 0, may be.

    That mass is exp(level) / |power|. A further term curvature s^2 / 2 in the exponent would change
    it by the share curvature / power^2.
    """
    mass = math.exp(min(level, _GREATEST_EXPONENT)) / max(abs(power), TINY)
    return mass * min(1.0, curvature / (power**2 + TINY))

"""The moments that a report for people gives, where strictly there are none.

A ratio of two normal measurements has no mean, because the divisor can be 0. If that is six
standard deviations away, no sample ever shows it, and the figures that people publish are those of
the law without its last millionth. A Cauchy law has no such figures: they grow with the sample.
"""

import math
from typing import NamedTuple

import numpy as np

from pacalpy._algebra.arithmetic import affine
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._statistics import moments
from pacalpy._statistics.expectation import given_between
from pacalpy._statistics.moments import about_median

TRIMMED = 1e-6  # the probability that is left out, half on either side
CENTRAL = f"the central {100 * (1 - TRIMMED):g}%"
# The figures are given only if they move by less than this share of the standard deviation,
# between leaving out ten times as much and a tenth as much.
_STEADY = 0.01


class Spread(NamedTuple):
    """A mean and a standard deviation, for a report."""

    mean: float
    std: float  # if it is not finite, the report gives the median and an interval
    central: Law | None = None  # the trimmed law, if they are its own and not the whole law's


def trimmed_spread(law: Law) -> Spread | None:
    """None if it depends on how much is trimmed."""
    median, rest = about_median(law)  # as doubles, a narrow law's quantiles are too coarse
    fewer, usual, more = (_spread(rest, factor * TRIMMED) for factor in (0.1, 1, 10))
    moved = max(abs(fewer.mean - more.mean), abs(fewer.std - more.std))
    if not (usual.central and moved <= _STEADY * usual.std < math.inf):
        return None
    central = affine(affine(usual.central, shift=median.low), shift=median.high)
    return Spread((median + usual.mean).high, usual.std, central)


def _spread(law: Law, trimmed: float) -> Spread:
    low, high = (float(inverse(law, np.array([trimmed / 2]), upper)[0]) for upper in (False, True))
    central = given_between(law, low, high) if math.isfinite(high - low) else None
    if central is None:
        return Spread(math.nan, math.nan)
    return Spread(moments.mean(central).high, moments.std(central), central)

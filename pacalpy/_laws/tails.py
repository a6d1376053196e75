"""Both tail probabilities of a law, at positions measured from anchors."""

import math
from collections.abc import Sequence

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import Law
from pacalpy._numerics.special import log_one_minus_exp
from pacalpy._piecewise.density import finer_than
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.pruning import LOG_NEGLIGIBLE


def log_tail_at(x: Law, at: Positions, upper: bool) -> Floats:
    """log P(X > at) if `upper`, and else log P(X <= at), to the rounding of that logarithm."""
    result = x.density.log_tails(at, upper) if x.density else np.full(at.size.shape, -np.inf)
    if x.atoms is None:
        return result
    step = at.low + at.sign * np.maximum(at.size, 2 * np.minimum(at.snap, 1e-15 * np.abs(at.high)))
    rounded = at.high + step
    residue = (at.high - rounded) + step
    is_past = (residue > 0) | ((residue == 0) & (at.sign > 0))
    through, below = (np.searchsorted(x.atoms.points, rounded, side) for side in ("right", "left"))
    passed: Floats = x.atoms.log_sums(upper)[np.where(is_past, through, below)]
    return np.logaddexp(result, passed)


def log_tails_at(x: Law, at: Positions) -> tuple[Floats, Floats]:
    """log F and log S of the law scaled to mass 1. The one near 0 is taken from the other."""
    log_total = math.log(x.measured_mass)
    below, above = log_tail_at(x, at, False) - log_total, log_tail_at(x, at, True) - log_total
    return (
        np.where(below < above, below, log_one_minus_exp(above)),
        np.where(below < above, log_one_minus_exp(below), above),
    )


def common_snap(laws: Sequence[Law]) -> float:
    """For a function that is built from their densities and cdfs."""
    snap = min([law.density.snap for law in laws if law.density], default=0.0)
    return min([snap, *[finer_than(snap, law.atoms.points) for law in laws if law.atoms]])


def cdf_features(x: Law, with_sf: bool = True) -> list[Feature]:
    """The features of a function that is built from the law's density and cdf, and perhaps sf.

    A faint atom in the upper tail shows only in the sf.
    """
    points = x.atoms.points if x.atoms else np.empty(0)
    if x.atoms and not with_sf:
        points = points[x.atoms.log_masses > LOG_NEGLIGIBLE + x.atoms.log_sums(False)[1:]]
    jumps = [Feature(DoubleDouble(point)) for point in points.tolist()]
    if x.density is None:
        return jumps
    ends = [end for interval in x.density.support for end in interval if math.isfinite(end.high)]
    declared = {feature.at for feature in x.density.features if feature.blur == 0}
    return [*jumps, *x.density.features, *(Feature(end) for end in ends if end not in declared)]

"""The law of the logarithm of a likelihood ratio, f_1(D) / f_0(D), for a continuous D."""

import math
from typing import NamedTuple

import numpy as np

from pacalpy._algebra.black_box_functions import image_under
from pacalpy._base.typing import Floats, Mask
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.tails import cdf_features
from pacalpy._numerics.doubles import EPSILON, LOG_ZERO
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import INFINITY, MINUS_INFINITY, Support, within


class LogRatio(NamedTuple):
    law: Law | None  # of the part on which both densities are positive
    zero: float  # the probability that only f_1 is 0
    undefined: float  # and that f_0 is


def log_ratio(d: Law, h0: Law, h1: Law, horizon: float) -> LogRatio:
    """`horizon` is the greatest size of a logarithm that a query can reach."""
    data, null, alternative = d.density, h0.density, h1.density
    assert data is not None
    possible = _common(data, data.support, null)
    support = _common(data, possible, alternative)
    undefined, zero = (
        _mass_outside(data, data.support, possible),
        _mass_outside(data, possible, support),
    )
    if null is None or alternative is None or not support:
        return LogRatio(None, zero, undefined)
    roughness = null.roughness + alternative.roughness

    def function(at: Positions) -> tuple[Floats, Floats]:
        first, second = null.levels(at), alternative.levels(at)
        known = _is_known(null, first, at) & _is_known(alternative, second, at)
        noise = 2 * EPSILON * (4 + np.abs(first) + np.abs(second)) + roughness
        return np.where(known, second - first, np.nan), noise

    atoms, density, error = image_under(
        function, data, support, cdf_features(h0) + cdf_features(h1), horizon
    )
    if atoms is None and density is None:
        return LogRatio(None, zero, undefined)
    error = error.then(d.error).then(h0.error).then(h1.error)
    return LogRatio(law_of(atoms, density, d.depth, d.mass - zero, error), zero, undefined)


def _is_known(density: Density, levels: Floats, at: Positions) -> Mask:
    """Within the depth of the fit, or on a power law, which holds to any depth."""
    known = levels > -density.depth - 20
    for upper in (False, True):
        if math.isinf((density.upper if upper else density.lower).high):
            is_straight = density.curve.line(upper)[2]
            known |= is_straight & ((at.sign > 0) == upper) & (at.log_size > 0)
    near_anchor = at.log_size < math.log(density.curve.finest) - 45
    return (known | near_anchor & (levels > -1e5)) & (levels > LOG_ZERO)


def _common(data: Density, support: Support, other: Density | None) -> Support:
    windows = other.support if other else ()
    return tuple(part for window in windows for part in within(support, window, data.snap))


def _mass_outside(data: Density, whole: Support, part: Support) -> float:
    ends = [MINUS_INFINITY, *(end for interval in part for end in interval), INFINITY]
    gaps = zip(ends[::2], ends[1::2], strict=True)
    left = (interval for gap in gaps for interval in within(whole, gap, data.snap))
    return math.fsum(math.exp(data.log_mass_in(interval)) for interval in left)

"""Fits a density whose values lose digits next to its anchors, where distances are rounded.

The fit would chase that noise. So the last few decades before each anchor are sampled once, and
stand as one series in the logarithm of the distance, which ends in a straight line. Its slope
comes from the series, and not from `power_laws`, since three samples would be all noise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.typing import Floats
from pacalpy._numerics.chebyshev import series_of, tail_size
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.fitting import LevelFunction, fit_levels
from pacalpy._piecewise.layout import Arm, lay_out
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import NODE_SHARES, joined, selected
from pacalpy._piecewise.support import Support

_SHARES = np.append(NODE_SHARES, 1.0)
_ROUGHEST = 1e-4  # a rougher series is of no smooth function, and is left to the fit
# The stretch that is sampled. It starts at this share of |anchor|, where five digits of a distance
# are left, or at this share of the arm's unit if that is more.
_NEAR_ANCHOR, _NEAR_UNIT = 1e-11, 1e-12
# It ends at this share of the unit, where the fit no longer sees the noise. But it spans at least
# this ratio, and stays within this share of the unit, where the function is near to a power.
_FAR_UNIT, _LEAST_RATIO, _FARTHEST = 1e-5, 100, 0.1
_NEAR_WHOLE = 1e-3  # a power that is this near to a whole number is that number


@dataclass
class _Approach:
    """The levels on one arm, between two logarithms of the distance and nearer still."""

    arm: Arm
    side: int
    near: float
    far: float
    series: Floats | None = None

    def learn(self, levels: Floats) -> None:
        series = series_of(levels[:-1])
        if tail_size(series) < _ROUGHEST:
            series[0] += levels[-1] - series.sum()  # so that it joins up
            self.series = series

    @property
    def power(self) -> float:
        if self.series is None:
            return math.nan
        slope = chebyshev.chebval(-1, chebyshev.chebder(self.series))
        return float(2 * slope / (self.far - self.near))

    def levels(self, log_size: Floats) -> Floats:
        assert self.series is not None
        t = 2 * (np.maximum(log_size, self.near) - self.near) / (self.far - self.near) - 1
        beyond = self.power * np.minimum(log_size - self.near, 0)
        return np.asarray(chebyshev.chebval(t, self.series) + beyond)


def _approach(arm: Arm) -> _Approach:
    near = max(_NEAR_ANCHOR * abs(arm.anchor.high), _NEAR_UNIT * arm.unit)
    far = min(max(_FAR_UNIT * arm.unit, _LEAST_RATIO * near), _FARTHEST * arm.unit)
    side = 1 if arm.end > arm.anchor else -1
    return _Approach(arm, side, math.log(min(near, far / _LEAST_RATIO)), math.log(far))


def fit_rounded(
    levels: LevelFunction, support: Support, features: Sequence[Feature], depth: float, noise: float
) -> Density:
    approaches = [_approach(a) for a in lay_out(support, features, 0.0, {}) if math.isnan(a.power)]
    nodes = [
        Positions.from_steps(a.arm.anchor, a.side * np.exp(a.near + (a.far - a.near) * _SHARES))
        for a in approaches
    ]
    if nodes:
        with np.errstate(all="ignore"):
            sampled = levels(joined(nodes)).reshape(-1, _SHARES.size)
            for i, approach in enumerate(approaches):
                approach.learn(sampled[i])
    approaches = [approach for approach in approaches if approach.series is not None]

    def smoothed(at: Positions) -> Floats:
        result, left = np.empty(at.size.shape), np.ones(at.size.shape, bool)
        for each in approaches:
            ours = (at.high == each.arm.anchor.high) & (at.sign == each.side)
            if (ours := ours & (at.log_size < each.far)).any():
                result[ours], left[ours] = each.levels(at.log_size[ours]), False
        if left.any():
            result[left] = levels(selected(at, left))
        return result

    # Told of a whole power, the fit takes no sample as near as that.
    powers = {
        (each.arm.anchor, each.side): float(round(each.power))
        for each in approaches
        if each.power > 0.5 and abs(each.power - round(each.power)) < _NEAR_WHOLE
    }
    return fit_levels(smoothed, support, features, depth, powers=powers, noise=noise)

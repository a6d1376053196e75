"""The density whose quantiles lie on a spline in the normal score, and its tails beyond that."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.reliability.scales import Scale, spline_through
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.cubature.rules import normal_density, normal_masses
from pacalpy._numerics.doubles import TINY
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import SMOOTH_ORDER, Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions

_PARTS = 8  # of a cell, in the table that starts the spline's inversion
# From a start in a fine table these need no bracket, so `rising_root` would only cost time.
_NEWTON_STEPS = 4
_NOISE_SHARE, _NOISES = 0.003, (1e-14, 1e-8)  # of the error, that the fit may add; and its bounds
_SLIGHT_BEND = 0.15  # of a tail: it is taken to be straight
_LEAST_SLOPE = 0.02  # of the spline, as a share of its cell's chord


def spline_density(
    z: Floats, s: Floats, scale: Scale, degree: int, support: tuple[float, float], error: float
) -> Density:
    """Through the quantiles z at the scores s, which have this error in the cdf."""
    y = scale(z)
    fine = np.interp(np.arange(_PARTS * (y.size - 1) + 1) / _PARTS, np.arange(y.size), s)
    spline, doubt = _rising(s, y, fine, degree)
    table, least_slopes = spline(fine), _LEAST_SLOPE * np.diff(y) / np.diff(s)
    tails = [_Tail(z, s, scale, side, float(spline(s[-side], 1)), support[side]) for side in (0, 1)]

    def levels(at: Positions) -> Floats:
        wanted, log_slope = scale.at(at)
        held = np.clip(wanted, y[0], y[-1])
        cell = np.clip(np.searchsorted(y, held) - 1, 0, y.size - 2)
        score = np.interp(held, table, fine)
        for _ in range(_NEWTON_STEPS):
            slopes = np.maximum(spline(score, 1), least_slopes[cell])
            score = np.clip(score - (spline(score) - held) / slopes, s[cell], s[cell + 1])
        logs = -0.5 * (score * score + math.log(math.tau)) - np.log(slopes)
        logs += log_slope
        for tail, outside in zip(tails, (wanted < held, wanted > held), strict=True):
            if outside.any():
                logs[outside] = tail.log_density(at)[outside]
        return np.asarray(logs + at.log_size)

    low, centre, high = np.interp([-1.0, 0.0, 1.0], s, z)
    joins = [Feature(DoubleDouble(end), SMOOTH_ORDER) for end in z[[0, -1]]]
    density = fit_levels(
        levels,
        ((DoubleDouble(support[0]), DoubleDouble(support[1])),),
        [bump(centre, 0.5 * (high - low)), *joins],
        USUAL_DEPTH,
        noise=float(np.clip(_NOISE_SHARE * error, *_NOISES)),
    )
    return replace(density, error=density.error.then(Error(0.0, doubt, density.error.cause)))


def _rising(s: Floats, y: Floats, fine: Floats, degree: int) -> tuple[Any, float]:
    """The spline, with a monotone cubic in any cell where it falls, and the mass of such a cell."""
    from scipy.interpolate import PchipInterpolator, PPoly

    spline = spline_through(s, y, degree)
    cells = np.searchsorted(s, fine, "right").clip(1, s.size - 1) - 1
    bad = np.unique(cells[~(spline(fine, 1) > _LEAST_SLOPE * (np.diff(y) / np.diff(s))[cells])])
    powers = np.array([spline(s[:-1], k) / math.factorial(k) for k in range(spline.k, -1, -1)])
    powers[:-4, bad], powers[-4:, bad] = 0.0, PchipInterpolator(s, y).c[:, bad]
    return PPoly(powers, s), float(normal_masses(s)[bad].max(initial=0.0))


class _Tail:
    """Goes on past the last three knots as -log P = depth (1 + distance / length)^power.

    On a logarithmic scale the power is 1 for a tail like Student's, and 2 for a log-normal one.
    `slope` is that of y in the score, at the last knot.
    """

    def __init__(
        self, z: Floats, s: Floats, scale: Scale, side: int, slope: float, end: float
    ) -> None:
        z, s = (z[-3:], s[-3:]) if side else (z[2::-1], s[2::-1])
        self._scale = scale.for_tail(side)
        y, depths = self._scale(z), -special.log_ndtr(-np.abs(s))
        rates = np.abs(np.diff(depths) / np.diff(y))
        bend = np.log(rates[1] / rates[0]) / np.log(depths[1:].sum() / depths[:-1].sum())
        self._power = 1 / (1 - min(bend, 0.9)) if bend > _SLIGHT_BEND else 1.0
        self._start, self._depth = y[-1], depths[-1]
        slope *= float(np.exp(self._scale.log_slope(z) - scale.log_slope(z))[-1])
        rate = math.exp(depths[-1]) * float(normal_density(s)[-1]) / max(slope, TINY)
        self._length = self._power * self._depth / np.clip(rate, rates[1] / 2, 4 * rates[1])
        # What it would put past the end of the support has to stay inside.
        self._log_kept = 0.0
        if math.isfinite(end) and math.isinf(scale[side]):
            growth = np.abs(self._scale(np.array([end]))[0] - self._start) / self._length
            self._log_kept = float(
                np.log(-np.expm1(self._depth * (1 - (1 + growth) ** self._power)))
            )

    def log_density(self, at: Positions) -> Floats:
        y, log_slope = self._scale.at(at)
        growth = np.log1p(np.abs(y - self._start) / self._length)
        depth = self._depth * np.exp(self._power * growth)
        log_rate = math.log(self._depth * self._power / self._length) + (self._power - 1) * growth
        return np.asarray(log_slope + log_rate - depth - self._log_kept)

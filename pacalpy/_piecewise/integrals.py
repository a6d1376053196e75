"""Integrals of a density against a power or any function, and the decay of its tails."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.convolution import Convolution
from pacalpy._ext.curve import Curve, curve_from
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.doubles import VERY_LARGE, VERY_SMALL
from pacalpy._numerics.quadrature import lobatto
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import INFINITY, MINUS_INFINITY, ZERO

_LOG_EDGE = 200.0  # where the power's one panel gives way to its line. Any far place will do
_SHORTEST_TAIL = 20  # in log distance. A tail that is spent sooner is no power
_POWER_AGREES = 0.05  # with the last slope, relatively
_SPARE_DEPTH = 60  # past the depth, since the function may be large there


def log_one_sided_moment(
    density: Density, centre: DoubleDouble, order: float, unit: float, upper: bool
) -> float:
    """log of the integral of (|x - centre| / unit)^order f(x), above or below the centre.

    That is a convolution with a power, so the kernel deals with every pole and tail.
    """
    power, edge = order + 1, _LOG_EDGE
    panels = [
        (False, 0.0, math.exp(edge), power, [0.0], 0.0, math.nan),
        (True, edge, math.inf, 1.0, [power * edge, power], 0.0, math.nan),
    ]
    weight = curve_from([(ZERO, MINUS_INFINITY if upper else INFINITY, unit, panels)])
    return _convolution_at(density.curve, weight, centre, unit)


def log_exponential_moment(
    density: Density, centre: DoubleDouble, rate: float, below: float, above: float
) -> float:
    """log of the integral of exp(rate (x - centre)) f(x), this far below and above the centre."""
    unit = min(1 / abs(rate), max(below, above))
    arms = []
    for side, reach in ((-1, above), (1, below)):  # a convolution reads the weight backwards
        slope, length = -side * rate * unit, reach / unit
        edges = [0.0, *np.exp2(np.arange(math.log2(max(length, 1.0)) - 0.5)), length]
        panels = [
            (False, a, b, 1.0, [slope * (a + b) / 2, slope * (b - a) / 2], 0.0, math.nan)
            for a, b in pairwise(edges)
        ]
        if length > 0:
            arms.append((ZERO, DoubleDouble(side * reach), unit, panels))
    return _convolution_at(density.curve, curve_from(arms), centre, unit)


def _convolution_at(curve: Curve, weight: Curve, x: DoubleDouble, unit: float) -> float:
    return Convolution([(curve, weight)], 0.0).level(x - unit, unit)


def tail_power(density: Density, upper: bool) -> float:
    """The p for which the mass beyond x falls like |x|^-p. Infinite if it falls faster."""
    if math.isfinite((density.upper if upper else density.lower).high):
        return math.inf
    arms = density.curve.outline()
    if not arms or math.isfinite(arms[-1 if upper else 0][1].high):
        return math.inf
    anchor, _, unit, _, slope = arms[-1 if upper else 0]
    edge, level, is_straight = density.curve.line(upper)
    if is_straight:
        return -slope
    if edge < _SHORTEST_TAIL or level < -VERY_LARGE:
        return math.inf
    # A power may come with a power of the logarithm: level = a + b log s - p s, for s = log r.
    s = edge * np.array([0.6, 0.8, 1.0])
    at = _along(anchor, 1.0 if upper else -1.0, s + math.log(unit))
    terms = np.stack([np.ones(3), np.log(s / edge), -s / edge], axis=1)
    power = float(np.linalg.solve(terms, density.levels(at))[2]) / edge
    return round(power, 3) if abs(power + slope) < _POWER_AGREES * abs(slope) + 1e-6 else math.inf


def _along(anchor: DoubleDouble, sign: float, log_size: Floats) -> Positions:
    high, low, signs = np.repeat([[anchor.high], [anchor.low], [sign]], log_size.size, axis=1)
    with np.errstate(over="ignore"):
        return Positions(high, low, signs, np.exp(log_size), log_size)


def integrate(
    density: Density, function: Callable[[Positions, Floats], Floats]
) -> tuple[float, float]:
    """The integral of function(x, log f(x)) f(x), and an estimate of its error.

    The function need be neither positive nor smooth. The variable is the log of the distance.
    """
    *arms, starts, stops = np.array(list(_pieces(density))).reshape(-1, 6).T

    def integrand(piece: Indices, s: Floats) -> Floats:
        high, low, sign, unit = (column[piece] for column in arms)
        with np.errstate(all="ignore"):
            at = Positions(high, low, sign, unit * np.exp(s), s + np.log(unit))
            levels = density.levels(at)
            masses = np.exp(levels)
            terms = np.where(masses > 0, masses * function(at, levels - at.log_size), 0.0)
        terms[~np.isfinite(terms) & (masses < VERY_SMALL)] = 0.0  # the function overflowed far out
        return terms

    return lobatto.integral(integrand, starts, stops)


def _pieces(density: Density) -> Iterator[tuple[float, ...]]:
    """(anchor's high and low parts, sign, unit, start, stop), the last two in log(d / unit)."""
    for anchor, end, unit, panels in density.curve.describe():
        arm = (anchor.high, anchor.low, 1.0 if end > anchor else -1.0, unit)
        for in_logs, start, stop, power, coefficients, _, log_mass in panels:
            if log_mass < -density.depth - _SPARE_DEPTH:
                continue
            if not in_logs:
                start, stop = math.log(start) if start > 0 else -math.inf, math.log(stop)
            edges = [start, stop]
            if math.isinf(stop - start):
                width = 40 + 700 / abs(coefficients[1] if in_logs else power)
                steps = [0.0, *np.geomspace(min(1.0, width / 700), width, int(math.log(width)) + 2)]
                edges = sorted(stop - s if start == -math.inf else start + s for s in steps)
            for a, b in pairwise(edges):
                yield (*arm, a, b)

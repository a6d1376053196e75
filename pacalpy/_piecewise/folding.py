"""Folds the line onto [-pi/2, pi/2], as a periodic function does.

A heavy tail has too many branches to add up. But by Poisson's summation formula, whatever is
smooth over many periods folds to a constant. So smooth windows are put round the rough places,
only what is inside them is folded branch by branch, and the rest is spread evenly.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from pacalpy._base.limits import MOST_BREAKS, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.monotone import HALF_TURN, RIGHT_ANGLE
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import union, within

_PI = RIGHT_ANGLE * 2.0
_FEW_BRANCHES = 400
_FARTHEST = 1e15  # beyond it, doubles no longer count the branches
_SMOOTH_WIDTH = 200.0  # a panel this wide has nothing at the frequency of the period
_EDGE = 9.0  # a window's edge is a normal cdf this wide, and leaks exp(-9^2 / 2)
_MARGIN = 30  # branches from a rough place to the middle of the edge, and again to its end


def fold(density: Density, mirrored: bool) -> Density | None:
    """The density of X - k pi in branch k, with its sign changed for odd k if `mirrored`."""
    low, high = (density.tail(upper).point(-1.05 * density.depth) for upper in (False, True))
    if -_FARTHEST < low <= high < _FARTHEST and (high - low).high < _FEW_BRANCHES * math.pi:
        first, last = _branch(low, 1), _branch(high, -1)
        return superpose(_terms(density, range(first, max(first, last) + 1), mirrored), HALF_TURN)

    rough = list(_rough_places(density))
    windows = [
        (round(low.high), round(high.high))
        for low, high in union(
            (DoubleDouble(low / math.pi - 2 * _MARGIN), DoubleDouble(high / math.pi + 2 * _MARGIN))
            for low, high, _ in rough
            if max(-low, high) < _FARTHEST
        )
    ]
    count = sum(last - first for first, last in windows)
    require_at_most(MOST_BREAKS, count, "periods", "Reduce the variable modulo the period first.")
    ends = [Feature(end) for end in HALF_TURN]
    even = fit_levels(lambda at: at.log_size - math.log(math.pi), (HALF_TURN,), ends, density.depth)
    terms = [Component(even, _windowed(density, windows, False).log_mass)]
    if windows:
        branches = (k for first, last in windows for k in range(first, last + 1))
        terms += _terms(_windowed(density, windows, True), branches, mirrored)
    folded = superpose(terms, HALF_TURN)
    assert folded is not None
    lost = sum(mass for low, high, mass in rough if not max(-low, high) < _FARTHEST)
    cause = "a periodic function was applied to values too large to have a phase"
    return replace(folded, error=folded.error.then(Error(0.0, lost, cause)))


def _terms(density: Density, branches: Iterable[int], mirrored: bool) -> list[Component]:
    signs = {k: -1.0 if mirrored and k % 2 else 1.0 for k in branches}
    return [Component(density, 0.0, sign, _PI * (-sign * k)) for k, sign in signs.items()]


def _branch(x: DoubleDouble, side: int) -> int:
    """The branch that lies just to one side of x."""
    k = round(x.high / math.pi)
    start, stop = _PI * (k - 0.5), _PI * (k + 0.5)
    return k + (x > stop or (x == stop and side > 0)) - (x < start or (x == start and side < 0))


def _rough_places(density: Density) -> Iterator[tuple[float, float, float]]:
    """Narrow panels and breaks, as (low, high, the mass that a period there may hold)."""
    breaks = {feature.at for feature in density.features if feature.blur == 0}
    breaks.update(end for interval in density.support for end in interval)
    for anchor, end, unit, panels in density.curve.describe():
        side = 1.0 if end > anchor else -1.0
        for in_logs, start, stop, power, _, _, log_mass in panels:
            if log_mass < -density.depth or (in_logs and start + math.log(unit) > 700):
                continue
            if in_logs:
                start, stop = math.exp(min(start, 700.0)), math.exp(min(stop, 700.0))
            near, far = unit * start, unit * stop
            is_inner = near < _SMOOTH_WIDTH and (in_logs or power != 1 or anchor in breaks)
            if far - near < _SMOOTH_WIDTH or is_inner:
                reach = min(far, near + _SMOOTH_WIDTH)
                low, high = sorted((anchor.high + side * near, anchor.high + side * reach))
                share = (reach / far) ** min(power, 1.0) if reach < far else 1.0
                yield low, high, math.exp(log_mass) * share


def _windowed(density: Density, windows: list[tuple[int, int]], inside: bool) -> Density:
    """The density times the sum of the windows, or times 1 less that sum."""
    if not windows:
        return density
    edges = np.ravel(windows) + np.tile([_MARGIN, -_MARGIN], len(windows))
    marks = [_PI * float(edge) for edge in edges]

    def levels(at: Positions) -> Floats:
        x = at.value / math.pi
        nearest = np.searchsorted(0.5 * (edges[1:] + edges[:-1]), x)
        high, low = np.array([(mark.high, mark.low) for mark in marks])[nearest].T
        past_edge = ((at.high - high) + at.sign * at.size) + (at.low - low)
        inward: Floats = np.where(nearest % 2 == 0, past_edge, -past_edge) / _EDGE
        return density.levels(at) + special.log_ndtr(inward if inside else -inward)

    if inside:
        spans = [(_PI * (first - 0.5), _PI * (last + 0.5)) for first, last in windows]
    else:
        clear = [mark + (-1) ** i * 9 * _EDGE for i, mark in enumerate(marks)]
        bounds = [DoubleDouble(-math.inf), *clear, DoubleDouble(math.inf)]
        spans = list(zip(bounds[::2], bounds[1::2], strict=True))
    support = union(part for span in spans for part in within(density.support, span))
    if not support:
        return density.transformed(log_weight=-1e6)
    features = [*density.features, *(bump(mark, _EDGE) for mark in marks)]
    return fit_levels(levels, support, features, density.depth, operands=[density])

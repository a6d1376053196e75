"""Folds the line onto [-pi/2, pi/2], as a periodic function does."""

import math

import numpy as np

from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.combination import Term, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.monotone import HALF_TURN, RIGHT_ANGLE

_HALF_TURN = RIGHT_ANGLE * 2.0
_MOST_BRANCHES = 40_000
_LAST_BRANCH = 1e15  # beyond it, doubles no longer count the branches


def fold(density: Density, mirrored: bool) -> Density | None:
    """The density of X - k pi in branch k, with its sign changed for odd k if `mirrored`.

    What lies beyond a great many branches is spread evenly, and the error of that is recorded.
    """
    first, last = _branches(density, -1.05 * density.depth)
    if last - first > _MOST_BRANCHES:
        first, last = _branches(density, -45.0)
    if last - first > _MOST_BRANCHES:
        middle = _branch(density.quartiles()[1])
        first = max(first, middle - _MOST_BRANCHES // 2)
        last = min(last, first + _MOST_BRANCHES)
    signs = {k: -1.0 if mirrored and k % 2 else 1.0 for k in range(first, last + 1)}
    terms = [Term(density, 0.0, sign, _HALF_TURN * (-sign * k)) for k, sign in signs.items()]

    low, high = _HALF_TURN * (first - 0.5), _HALF_TURN * (last + 0.5)
    log_rest = float(np.logaddexp(density.log_tail(low, False), density.log_tail(high, True)))
    if log_rest < -density.depth:
        return superpose(terms, HALF_TURN)
    even = fit_levels(
        lambda at: at.log_size - math.log(math.pi),
        (HALF_TURN,),
        [Feature(end) for end in HALF_TURN],
        density.depth,
    )
    # The folded density differs from an even one by no more than the variation of what is folded.
    places = [low, high, *(f.at for f in density.features if not low < f.at < high)]
    peaks = np.exp(density.curve.log_values(np.array([x.high for x in places]), 0.0)[0])
    unevenness = min(math.pi * float(peaks.sum()), math.exp(log_rest))
    cause = "a periodic function was applied to a variable that spans too many periods"
    folded = superpose([*terms, Term(even, log_rest)], HALF_TURN)
    if folded is not None:
        folded.error = folded.error.then(Error(0.0, unevenness, cause))
    return folded


def _branch(x: Point) -> int:
    return round(min(max(x.high / math.pi, -_LAST_BRANCH), _LAST_BRANCH))


def _branches(density: Density, log_neglected: float) -> tuple[int, int]:
    low, high = (density.tail(upper).point(log_neglected) for upper in (False, True))
    first, last = _branch(low), _branch(high)
    # Rounding may have put an end in the branch next to its own.
    first += (low >= _HALF_TURN * (first + 0.5)) - (low < _HALF_TURN * (first - 0.5))
    last += (high > _HALF_TURN * (last + 0.5)) - (high <= _HALF_TURN * (last - 0.5))
    return first, max(first, last)

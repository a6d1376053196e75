"""The shortest interval that holds a given probability.

An interval is fixed by how the mass outside it is split between the two tails. Its width is least
either where an end rests on an atom or a break, or where the density is the same at both ends.
"""

import numpy as np
from scipy.special import expit

from pacalpy._base.typing import Floats
from pacalpy._laws.landmarks import around_bumps, knots, log_density_at
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._laws.queries import tail_masses
from pacalpy._numerics.doubles import EPSILON, VERY_SMALL
from pacalpy._numerics.roots import first_true

# A split is log(lower tail / upper tail), which keeps the digits of whichever is tiny.
_EVEN_SHARES = np.arange(1, 256) / 256
_LOPSIDED = np.geomspace(6, 600, 24)
_SPLITS = np.concatenate([np.log(_EVEN_SHARES / (1 - _EVEN_SHARES)), _LOPSIDED, -_LOPSIDED])
_FLAT = 1e-13  # log-densities this close are equal


def shortest_interval(law: Law, p: float) -> tuple[float, float]:
    """Of equally short ones it is the most probable, then the most central, then the lowest."""
    outside = law.total - p
    if outside <= 0:
        return law.bounds
    marks = knots(law)
    below, above = (tail_masses(law, marks, upper, False) for upper in (False, True))
    found = [_between_knots(law, marks, below, above, outside)]
    if law.density:
        starts, stops = below <= outside, above <= outside
        found += [
            np.array([marks[starts], inverse(law, outside - below[starts], True)]),
            np.array([inverse(law, outside - above[stops], False), marks[stops]]),
            _level_ended(law, np.append(marks, around_bumps(law)), outside),
        ]
    low, high = np.concatenate(found, axis=1)
    return _best(law, low, np.maximum(low, high))


def _between_knots(law: Law, marks: Floats, below: Floats, above: Floats, outside: float) -> Floats:
    """From each knot to the first that takes in enough mass, give or take rounding."""
    allowed = outside * (1 + min(law.error.relative, 1e-13)) + 2 * EPSILON
    stop = np.searchsorted(np.maximum.accumulate(-above), below - allowed)
    reached = stop < marks.size
    return np.array([marks[reached], marks[stop[reached]]])


def _level_ended(law: Law, places: Floats, outside: float) -> Floats:
    """The intervals at which the width has a local minimum, or is constant."""

    def ends(splits: Floats) -> Floats:
        below, above = outside * expit(splits), outside * expit(-splits)
        return np.array([inverse(law, below, False), inverse(law, above, True)])

    splits = np.union1d(_SPLITS, _splits_beside(law, places, outside))
    intervals = ends(splits)
    (low, high), tilts = intervals, _tilt(law, *intervals)
    with np.errstate(invalid="ignore", over="ignore"):
        may_win = ~(high[:-1] - low[1:] > np.nanmin(high - low))
    turns = np.flatnonzero((tilts[:-1] < -_FLAT) & (tilts[1:] > _FLAT) & may_win)
    right = first_true(lambda split: _tilt(law, *ends(split)) > 0, splits[turns], splits[turns + 1])
    left = right - EPSILON * np.maximum(1, np.abs(right))
    flat = intervals[:, np.abs(tilts) <= _FLAT]
    # Where the ends are too coarse for a tilt to mean anything, the even split has to do.
    found = np.concatenate([ends(left), ends(right), flat], axis=1)
    return found if found.size else ends(np.zeros(1))


def _tilt(law: Law, low: Floats, high: Floats) -> Floats:
    """Positive where moving an interval to the right makes it wider."""
    with np.errstate(invalid="ignore"):
        return log_density_at(law, low) - log_density_at(law, high)


def _splits_beside(law: Law, places: Floats, outside: float) -> Floats:
    """The splits that put an end of the interval just before or just after each place."""
    splits = []
    for upper in (False, True):
        for ties, nudge in ((False, 1 - 1e-9), (True, 1 + 1e-9)):
            tail = nudge * tail_masses(law, places, upper, ties)
            tail = tail[(tail > VERY_SMALL) & (tail < outside)]
            splits.append(np.log(tail / (outside - tail)) * (-1 if upper else 1))
    return np.concatenate(splits)


def _best(law: Law, low: Floats, high: Floats) -> tuple[float, float]:
    with np.errstate(invalid="ignore", over="ignore"):
        widths = np.nan_to_num(high - low, nan=np.inf, posinf=np.inf)
    first = np.argmin(widths)
    rounding = 4 * EPSILON * max(abs(low[first]), abs(high[first])) + 1e-14 * widths[first]
    tied = widths <= widths[first] + rounding
    low, high = low[tied], high[tied]
    below, above = tail_masses(law, low, False, False), tail_masses(law, high, True, False)
    excess = below + above - np.min(below + above)
    # A width cannot tell an end at 0 from the true one at 1e-26, but the density there can.
    tilted = np.zeros_like(low) if law.atoms else np.abs(_tilt(law, low, high)) > 1e-9
    best = np.lexsort((low, np.round(np.abs(below - above), 12), tilted, excess > 1e-12))[0]
    return float(low[best]), float(high[best])

"""The points through which to draw a function that has jumps, poles and narrow peaks."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.typing import Floats

Function: TypeAlias = Callable[[Floats], Floats]
Window: TypeAlias = tuple[float, float]

USUAL_POINTS = 400
_POLE_MARGIN = 0.01  # of the window: values this near a pole do not set the height
_UNSEEN = 1e-3  # of the height: a chord may miss the function by this much
_MOST_POINTS = 50_000


class Trace(NamedTuple):
    x: Floats
    y: Floats  # nan where the function is not finite
    bottom: float  # the values worth showing lie between these two
    top: float


def trace(
    function: Function,
    window: Window,
    breaks: ArrayLike = (),
    landmarks: ArrayLike = (),
    points: int = USUAL_POINTS,
) -> Trace:
    """Sample a function of flat arrays over a window, ends included.

    It may jump or have a pole at `breaks`, and is sampled just to either side of each, so that a
    jump is drawn upright. `landmarks` are places that an even grid might step over.
    """
    low, high = window
    width, values = high - low, partial(_finite_values, function)
    at = _inside(np.asarray(breaks, dtype=np.float64), window)
    sides = np.repeat([-1.0, 1.0], at.size)
    at = np.tile(at, 2)
    step = np.maximum(2 * np.spacing(np.abs(at)), 1e-15 * width)
    visible = (low <= at + sides * step) & (at + sides * step <= high)
    at, sides, step = at[visible], sides[visible], step[visible]
    beside = at + sides * step
    # At a pole the function still grows over the last few decades of the approach.
    farther = np.clip(at + sides * np.sqrt(step) * np.sqrt(width), low, high)
    poles = np.unique(at[np.abs(values(beside)) > 1.05 * np.abs(values(farther))])

    grid = np.append(np.linspace(low, high, points), _inside(np.asarray(landmarks), window))
    x = np.union1d(np.setdiff1d(grid, at), beside)
    y = values(x)
    bottom, top = _extent(y, _distance(x, poles) >= _POLE_MARGIN * width)
    x, y = _refined(values, x, y, at, bottom, top)
    return Trace(x, y, *_extent(y, _distance(x, poles) >= _POLE_MARGIN * width))


def trace_evenly(function: Function, window: Window, points: int) -> Trace:
    """For a smooth function that is costly to evaluate."""
    x = np.linspace(*window, points)
    y = _finite_values(function, x)
    return Trace(x, y, *_extent(y, True))


def _finite_values(function: Function, x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        y = np.asarray(function(x), dtype=np.float64)
    return np.where(np.isfinite(y), y, np.nan)


def _inside(x: Floats, window: Window) -> Floats:
    return np.unique(x[(window[0] <= x) & (x <= window[1])])


def _distance(x: Floats, marks: Floats) -> Floats:
    """From each x to the nearest of the marks, which ascend."""
    fenced = np.concatenate([[-np.inf], marks, [np.inf]])
    index = np.searchsorted(fenced, x)
    return np.asarray(np.minimum(x - fenced[index - 1], fenced[index] - x))


def _extent(y: Floats, counted: ArrayLike) -> tuple[float, float]:
    known = ~np.isnan(y)
    shown = y[known & np.asarray(counted)]
    if not shown.any():  # all that there is to see is beside the poles
        shown = np.append(0.0, np.median(y[known & (y != 0)]) if y[known].any() else 0.0)
    return float(shown.min()), float(shown.max())


def _refined(
    values: Function, x: Floats, y: Floats, breaks: Floats, bottom: float, top: float
) -> tuple[Floats, Floats]:
    """Halve each chord that visibly misses the function, unless it spans a break."""
    height = max(top - bottom, 1e-9 * abs(top))
    is_open = np.diff(np.searchsorted(np.unique(breaks), x)) == 0
    for _ in range(50):
        left = np.flatnonzero(is_open)
        if left.size == 0 or x.size > _MOST_POINTS:
            break
        middle = x[left] + 0.5 * (x[left + 1] - x[left])
        found = values(middle)
        start, centre, stop = np.clip([y[left], found, y[left + 1]], bottom - height, top + height)
        misses = np.abs(centre - 0.5 * (start + stop)) > _UNSEEN * height
        misses &= (x[left] < middle) & (middle < x[left + 1])
        is_open[left] = misses
        after = left[misses] + 1
        x, y = np.insert(x, after, middle[misses]), np.insert(y, after, found[misses])
        is_open = np.insert(is_open, after, True)
    return x, y

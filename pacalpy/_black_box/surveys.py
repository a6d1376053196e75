"""Where the mass of a black-box density is: its bulk, its other peaks, and layers against its ends.

The logarithm is sampled at points that cover every scale, and each peak among them is then closed
in on until its curvature gives its width.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._piecewise.features import Feature, bump

LogFunction: TypeAlias = Callable[[Floats], Floats]

DEPTH = 650.0  # a function that returns plain values underflows soon after
MOST_FOUND = 400  # peaks or breaks. So many more are noise, and each would cost two arms
ZOOM_POINTS = 33  # in each round of closing in, which narrows the range 16-fold

# Distances from each end and from 0. Every tenth octave of the doubles finds a mass at any scale,
# and eight points an octave from 1e-12 to 1e12 find a peak that is 1% as wide as it is far.
_DISTANCES = np.exp2(np.concatenate([np.arange(-990.0, 991, 10), np.arange(-40, 40, 1 / 8)]))
_EVEN_POINTS = 1024  # on a finite interval
# Among so many breaks each interval is short, and is surveyed with an eighth of the distances.
_MANY_BREAKS, _THINNING, _FEW_EVEN_POINTS = 20, 8, 32
_AROUND_HINT = np.linspace(-4, 4, 17)  # widths

_FINE_SURVEY = 2**16  # points, if the usual survey finds nothing at all
_FINE_RANGE = 1e-6, 1e12  # of its distances, on an infinite interval

_BULK_SHARES = np.array([0.16, 0.5, 0.84])  # a normal law's mean, and a deviation to either side
_LEAST_BULK_POINTS = 3  # fewer points in the bulk do not measure its width
_MOST_PEAKS, _MOST_LAYERS = 40, 4  # that are kept, the heaviest first
# Logarithms that agree to this are one height, so that rounding makes no peak. They are counted
# from an odd offset, so that a constant such as log 1 is not on the edge of a step.
_HEIGHT_STEP, _HEIGHT_OFFSET = 1e-4, 0.37
_ZOOM_ROUNDS = 10  # which narrow the range by 1e12
_RESOLVED = 0.1  # a smaller second difference has three points or more in each width of the peak
# A layer lies within this share of the bulk's width of an end, and this many roundings clear of it.
_LAYER_SHARE, _LAYER_CLEARANCE = 1 / 30, 1e4


def survey(low: float, high: float, hints: Sequence[Feature], breaks: int) -> Floats:
    """Points that are evenly spread, and points that crowd towards each end and towards 0."""
    is_coarse = breaks > _MANY_BREAKS
    steps = _DISTANCES[::_THINNING] if is_coarse else _DISTANCES
    parts = [origin + side * steps for origin in {low, high, 0.0} for side in (-1, 1)]
    if math.isfinite(high - low):
        parts.append(np.linspace(low, high, _FEW_EVEN_POINTS if is_coarse else _EVEN_POINTS))
    parts += [hint.at.high + hint.blur * _AROUND_HINT for hint in hints]
    x = np.unique(np.concatenate(parts))
    return x[(low < x) & (x < high)]


def spikes(log_f: LogFunction, low: float, high: float) -> list[Feature]:
    """Where a function that the survey found to be 0 is not, by a much finer search."""
    if math.isfinite(high - low):
        x = np.linspace(low, high, _FINE_SURVEY)[1:-1]
    else:
        steps = np.geomspace(*_FINE_RANGE, _FINE_SURVEY // 2)
        x = min(max(0.0, low), high) + np.concatenate([-steps[::-1], steps])
        x = x[(low < x) & (x < high)]
    values = np.nan_to_num(log_f(x), nan=-np.inf, neginf=-np.inf)
    inner = values[1:-1]
    tops = np.flatnonzero((inner >= values[:-2]) & (inner > values[2:]))[:MOST_FOUND] + 1
    return [bump(x[i], 0.5 * (x[i + 1] - x[i - 1])) for i in tops]


def peaks(log_f: LogFunction, x: Floats, values: Floats) -> list[Feature]:
    """A bump for the greatest mass, first, and one for each other peak that stands out."""
    values = np.where(np.isfinite(values), values, -np.inf)
    spacing = np.gradient(x) if x.size > 1 else np.ones(1)
    log_mass = values + np.log(spacing)
    shares = np.cumsum(np.exp(log_mass - log_mass.max()))
    low, middle, high = np.searchsorted(shares, shares[-1] * _BULK_SHARES)
    middle = min(middle, x.size - 1)
    bulk = bump(x[middle], max(0.5 * (x[min(high, x.size - 1)] - x[low]), spacing[middle]))

    found = []
    for first, after in sorted(_maxima(values), key=lambda top: -log_mass[top[0]])[:_MOST_PEAKS]:
        if values[first] > -DEPTH:
            found += _zoom_on_peak(log_f, x[first - 1], x[after])
    return found if high - low < _LEAST_BULK_POINTS and found else [bulk, *found]


def boundary_layers(end: float, x: Floats, values: Floats, width: float) -> list[Feature]:
    """Thin layers of mass against an end. Each is a maximum of the level, if not of the density."""
    distances = np.abs(x - end)
    near = (_LAYER_CLEARANCE * math.ulp(end) < distances) & (distances < _LAYER_SHARE * width)
    near &= np.isfinite(values)
    if not near.any():
        return []
    levels = values[near] + np.log(distances[near])
    tops = [first for first, _ in _maxima(levels) if levels[first] > -DEPTH]
    heaviest = sorted(tops, key=lambda i: -levels[i])[:_MOST_LAYERS]
    return [bump(x[near][i], distances[near][i]) for i in heaviest]


def _maxima(values: Floats) -> list[tuple[int, int]]:
    """Where each local maximum starts and stops. Crowded points of nearly one height are one."""
    heights = np.floor(values / _HEIGHT_STEP + _HEIGHT_OFFSET)
    starts = np.flatnonzero(np.append(True, heights[1:] != heights[:-1]))
    runs = heights[starts]
    tops = np.flatnonzero((runs[1:-1] > runs[:-2]) & (runs[1:-1] > runs[2:])) + 1
    return list(zip(starts[tops].tolist(), starts[tops + 1].tolist(), strict=True))


def _zoom_on_peak(log_f: LogFunction, low: float, high: float) -> list[Feature]:
    for _ in range(_ZOOM_ROUNDS):
        x = np.linspace(low, high, ZOOM_POINTS)
        values = np.nan_to_num(log_f(x), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        i = min(max(int(np.argmax(values)), 1), ZOOM_POINTS - 2)
        curvature = 2 * values[i] - values[i - 1] - values[i + 1]
        if 0 < curvature < _RESOLVED:
            return [bump(x[i], (x[1] - x[0]) / math.sqrt(curvature))]
        low, high = x[i - 1], x[i + 1]
    return []  # a pole or a jump, which the search for breaks will find

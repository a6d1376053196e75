"""Fits a density that is known only by its values at doubles, such as a user's function.

Nobody has declared its peaks, its poles or perhaps all its breaks, so they are searched for.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import LOUD_ERROR, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.frontier import Frontier, frontier_at
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import union

LogFunction: TypeAlias = Callable[[Floats], Floats]

_DEPTH = 650.0  # a function that returns plain values underflows soon after
_SEARCHES = 4
_MOST_FOUND = 400
_FEW_FOUND = 20  # more breaks than this are worth a search only where there is mass
_FINE_SURVEY = 2**16


def fit_opaque(
    log_f: LogFunction, breaks: Sequence[float], hints: Sequence[Feature] = ()
) -> Density | None:
    """The density exp(log_f) from the first break to the last. None if it is 0 wherever tried.

    `log_f` takes and returns flat arrays; it may give nan where it overflows, far out.
    """
    breaks = sorted(set(breaks))
    cause = "a density has a jump or a pole that is not among its break points"
    best = None
    with np.errstate(all="ignore"):
        for _ in range(_SEARCHES):
            density, frontiers = _fit_between(log_f, breaks, hints)
            if density is None and best is None and (hints := _needles(log_f, breaks)):
                density, frontiers = _fit_between(log_f, breaks, hints)
            if density is None:
                return best
            found, hidden = _undeclared_breaks(log_f, density, breaks)
            density = replace(density, error=density.error.then(Error(0.0, hidden, cause)))
            if best is not None and not _is_better(density, best):  # the breaks were only noise
                return best
            noisy = [frontier for frontier in frontiers if frontier.noisy[1]]
            found = [
                x for x in set(found) - set(breaks) if not any(f.is_noisy_at(x) for f in noisy)
            ]
            best = density
            if not 0 < len(found) <= _MOST_FOUND:
                break
            breaks = sorted([*breaks, *found])
    return best


def _is_better(new: Density, old: Density) -> bool:
    is_simpler = new.curve.panel_count < old.curve.panel_count or new.support != old.support
    return is_simpler or new.error.total + 1e-13 < 0.5 * old.error.total


def _fit_between(
    log_f: LogFunction, breaks: list[float], hints: Sequence[Feature]
) -> tuple[Density | None, list[Frontier]]:
    intervals, features, frontiers = [], list(hints), []
    for low, high in pairwise(breaks):
        x = _survey(low, high, hints, len(breaks))
        values = log_f(x)
        if not (values > -math.inf).any():
            continue
        intervals.append((Point(low), Point(high)))
        features += [Feature(Point(end)) for end in (low, high) if math.isfinite(end)]
        peaks = _peaks(log_f, x, values)
        bulk, *others = peaks
        others += [layer for end in (low, high) for layer in _layers(end, x, values, bulk.blur)]
        pair = [frontier_at(log_f, *end, x, values, bulk) for end in ((low, 1), (high, -1))]
        features += [bulk, *(p for p in others if not any(f.is_noisy_at(p.at.high) for f in pair))]
        frontiers += pair
    if not intervals:
        return None, []

    known: dict[float, list[Frontier]] = {}
    for frontier in frontiers:
        known.setdefault(frontier.end, []).append(frontier)

    def levels(at: Positions) -> Floats:
        x = at.value
        result = np.full(x.shape, np.nan)
        plain = np.ones(x.shape, bool)
        # The tails come last: an arm from a finite end may run on past the frontier of one.
        ends = [*np.unique(at.high).tolist(), -math.inf, math.inf]
        for frontier in (frontier for end in ends for frontier in known.get(end, ())):
            claimed, values = frontier.levels(log_f, at, x)
            result[claimed], plain[claimed] = values, False
        result[plain] = log_f(x[plain]) + at.log_size[plain]
        return result

    powers = {(Point(f.end), f.side): f.power for f in frontiers if f.is_pure_power}
    density = fit_levels(levels, union(intervals), features, _DEPTH, powers=powers)
    cause = "a density cannot be evaluated near enough to a pole, or far enough out"
    guessed = Error(0.0, sum(frontier.doubt for frontier in frontiers), cause)
    return replace(density, error=density.error.then(guessed)), frontiers


def _needles(log_f: LogFunction, breaks: list[float]) -> list[Feature]:
    """Where a function that the survey found to be 0 is not, by a much finer search."""
    low, high = breaks[0], breaks[-1]
    if math.isfinite(high - low):
        x = np.linspace(low, high, _FINE_SURVEY)[1:-1]
    else:
        steps = np.geomspace(1e-6, 1e12, _FINE_SURVEY // 2)
        x = min(max(0.0, low), high) + np.concatenate([-steps[::-1], steps])
        x = x[(low < x) & (x < high)]
    values = np.nan_to_num(log_f(x), nan=-np.inf, neginf=-np.inf)
    inner = values[1:-1]
    tops = np.flatnonzero((inner >= values[:-2]) & (inner > values[2:]))[:_MOST_FOUND] + 1
    return [bump(x[i], 0.5 * (x[i + 1] - x[i - 1])) for i in tops]


def _survey(low: float, high: float, hints: Sequence[Feature], breaks: int) -> Floats:
    """Points that are evenly spread, and points that crowd towards each end and towards 0."""
    coarse = breaks > 20
    steps = np.exp2(np.concatenate([np.arange(-990.0, 991, 10), np.arange(-40, 40, 1 / 8)]))
    steps = steps[::8] if coarse else steps
    parts = [origin + side * steps for origin in {low, high, 0.0} for side in (-1, 1)]
    if math.isfinite(high - low):
        parts.append(np.linspace(low, high, 32 if coarse else 1024))
    parts += [hint.at.high + hint.blur * np.linspace(-4, 4, 17) for hint in hints]
    x = np.unique(np.concatenate(parts))
    return x[(low < x) & (x < high)]


def _peaks(log_f: LogFunction, x: Floats, values: Floats) -> list[Feature]:
    """A bump for the greatest mass, first, and one for each other peak that stands out."""
    values = np.where(np.isfinite(values), values, -np.inf)
    spacing = np.gradient(x) if x.size > 1 else np.ones(1)
    log_mass = values + np.log(spacing)
    shares = np.cumsum(np.exp(log_mass - log_mass.max()))
    low, middle, high = np.searchsorted(shares, shares[-1] * np.array([0.16, 0.5, 0.84]))
    middle = min(middle, x.size - 1)
    bulk = bump(x[middle], max(0.5 * (x[min(high, x.size - 1)] - x[low]), spacing[middle]))

    peaks = []
    for first, after in sorted(_tops(values), key=lambda top: -log_mass[top[0]])[:40]:
        if values[first] > -_DEPTH:
            peaks += _zoom_on_peak(log_f, x[first - 1], x[after])
    if high - low < 3 and peaks:  # the survey was too coarse to measure the bulk
        return peaks
    return [bulk, *peaks]


def _tops(values: Floats) -> list[tuple[int, int]]:
    """Where each local maximum starts and stops. Crowded points of nearly one height are one."""
    heights = np.floor(values * 1e4 + 0.37)
    starts = np.flatnonzero(np.append(True, heights[1:] != heights[:-1]))
    runs = heights[starts]
    tops = np.flatnonzero((runs[1:-1] > runs[:-2]) & (runs[1:-1] > runs[2:])) + 1
    return list(zip(starts[tops].tolist(), starts[tops + 1].tolist(), strict=True))


def _layers(end: float, x: Floats, values: Floats, width: float) -> list[Feature]:
    """Thin layers of mass against an end. Each is a maximum of the level, if not of the density."""
    distances = np.abs(x - end)
    near = (1e4 * math.ulp(end) < distances) & (distances < width / 30) & np.isfinite(values)
    if not near.any():
        return []
    levels = values[near] + np.log(distances[near])
    tops = [first for first, _ in _tops(levels) if levels[first] > -_DEPTH]
    return [
        bump(x[near][i], distances[near][i]) for i in sorted(tops, key=lambda i: -levels[i])[:4]
    ]


def _zoom_on_peak(log_f: LogFunction, low: float, high: float) -> list[Feature]:
    for _ in range(10):
        x = np.linspace(low, high, 33)
        values = np.nan_to_num(log_f(x), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        i = min(max(int(np.argmax(values)), 1), 31)
        curvature = 2 * values[i] - values[i - 1] - values[i + 1]
        if 0 < curvature < 0.1:
            return [bump(x[i], (x[1] - x[0]) / math.sqrt(curvature))]
        low, high = x[i - 1], x[i + 1]
    return []  # a pole or a jump, which the search for breaks will find


def _undeclared_breaks(
    log_f: LogFunction, density: Density, breaks: list[float]
) -> tuple[list[float], float]:
    """Where the fit had to use slivers, or does not join up, and the mass that may hide there."""
    suspects: list[tuple[float, float]] = []
    edges, widths = [], []
    for anchor, end, unit, panels in density.curve.describe():
        sign = 1.0 if end > anchor else -1.0
        for in_logs, start, stop, _, _, error, log_mass in panels:
            near, far = np.exp([start, stop]) if in_logs else (start, stop)
            if log_mass < -_DEPTH + 50 or not 0 < far * unit < 1e290:
                continue
            a, b = (anchor + sign * unit * near).high, (anchor + sign * unit * far).high
            # A bump's anchor may sit on a pole, where the rounding of x shows as noise.
            on_pole = error > 1e-9 and unit * far < 1e-6 * abs(a) and anchor.high not in breaks
            if far - near < 1e-5 * far or on_pole:
                suspects.append((min(a, b) - abs(b - a), max(a, b) + abs(b - a)))
            elif unit * near > 1e-4 * abs(anchor.high):
                edges += [a + (b - a) * 1e-9, b - (b - a) * 1e-9]
                widths += [0.003 * unit * (near * (stop - start) if in_logs else far - near)]
                widths += [0.003 * unit * (far * (stop - start) if in_logs else far - near)]
            elif not in_logs and unit * far > 1e-4 * abs(anchor.high):
                edges.append(b - (b - a) * 1e-9)
                widths.append(0.003 * unit * (far - near))

    # A break between a panel's edge and its nearest node is seen by no node.
    x, width = np.array(edges), np.array(widths)
    truth, fitted = log_f(x), density.curve.log_values(x, 0.0)[0]
    # Near a zero, the fit saw the rounding of x many times magnified.
    rounding = np.abs(density.curve.log_values(x + 16 * np.spacing(x), 0.0)[0] - fitted)
    allowed = 1e-11 + 100 * density.roughness + np.minimum(rounding, 1e-3)
    missed = (np.abs(truth - fitted) > allowed) & (fitted > -_DEPTH + 50)
    hidden = float(np.sum((np.abs(np.exp(truth) - np.exp(fitted)) * width)[missed]))
    suspects += zip((x - width)[missed].tolist(), (x + width)[missed].tolist(), strict=True)

    # Rounding makes a crowd of suspects round one pole, and they are searched as one.
    margins = [1e-4 * abs(a) if len(suspects) > 100 else 0.0 for a, _ in suspects]
    pairs = zip(suspects, margins, strict=True)
    places = union((Point(a - margin), Point(b + margin)) for (a, b), margin in pairs)
    if len(places) > _FEW_FOUND:  # a tail that sinks into rounding is full of steps
        faint = density.log_mass + math.log(LOUD_ERROR)
        places = tuple(
            (low, high)
            for low, high in places
            if min(density.log_tail(low, True), density.log_tail(high, False)) > faint
        )
    if len(places) > _MOST_FOUND:
        return [], hidden
    found = [_zoom_on_break(log_f, low.high, high.high) for low, high in places]
    return [x for x in found if _is_new(x, breaks, density)], hidden


def _is_new(x: float, breaks: list[float], density: Density) -> bool:
    index = bisect_left(breaks, x)
    neighbours = filter(math.isfinite, breaks[max(index - 1, 0) : index + 1])
    clear = all(abs(x - a) > 1e-11 * abs(a) for a in neighbours)
    return clear and density.lower < x < density.upper


def _zoom_on_break(log_f: LogFunction, low: float, high: float) -> float:
    """Narrows in on the greatest third difference, then takes the simplest number there."""
    while high - low > 64 * math.ulp(high) and high - low > 1e-300:
        x = np.linspace(low, high, 33)
        values = np.nan_to_num(log_f(x), nan=1e4, posinf=1e4, neginf=-1e4)
        roughness = np.abs(np.diff(values, 3))
        if roughness.max() < 1e-13 * (1 + np.abs(values).max()):
            break
        i = int(np.argmax(roughness))
        low, high = x[max(i - 1, 0)], x[min(i + 4, 32)]
    if low <= 0 <= high:
        return 0.0
    simplest = (float(f"{0.5 * (low + high):.{digits}e}") for digits in range(12))
    middle = next((x for x in simplest if low <= x <= high), None)
    if middle is not None:
        return middle
    x = np.linspace(low, high, 129)
    values = np.nan_to_num(log_f(x), nan=1e4, posinf=1e4, neginf=-1e4)
    return float(x[1 + np.argmax(np.abs(np.diff(values, 2)))])

"""Finds the jumps, kinks and poles of a black-box density that nobody declared.

A fit that meets one splits its panels down to slivers. One that steps over it disagrees with the
function at a panel's edge, or at a point of the survey. Each sign marks a suspect stretch, in which
differences then close in on the break (as in Pachon, Platte and Trefethen, "Piecewise-smooth
chebfuns", 2010).
"""

import math
from bisect import bisect_left

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._black_box.surveys import DEPTH, MOST_FOUND, ZOOM_POINTS, LogFunction
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.doubles import GREATEST_PLAIN, TINY
from pacalpy._piecewise.accuracy import LOUD_ERROR
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.support import union

Stretch = tuple[float, float]

_DEEPEST = -DEPTH + 50  # a level below this is too near to underflow to be judged
_SLIVER = 1e-5  # of its distance from the anchor: no smooth function needs so narrow a panel
_ON_POLE = 1e-6  # of |x|. A rough panel that is this near to a bump's anchor shows a pole there

_INSET = 1e-9  # of a panel: its edges are tested from just inside
_UNSEEN = 0.003  # of a panel: a little more than lies between an edge and the nearest of 24 nodes
_CLEAR = 1e-4  # of |anchor|. Nearer to it, the rounding of x swamps the test of an edge
# The function may miss its fit at an edge by this, by so many times the fit's own error, and by the
# change over so many roundings of x, though by no more than the last figure for that.
_MISS, _FIT_ERRORS, _ROUNDINGS, _MOST_ROUNDING = 1e-11, 100, 16, 1e-3

# A point of the survey is missed if the logarithm differs by this, and this share of the mass is at
# stake. Less may be the noise of a formula that cancels, which is extrapolated over on purpose.
_SURVEY_MISS, _SURVEY_STAKE = 1e-3, 1e-7

# Rounding makes a crowd of suspects round one pole. Those within this share of |x| are one.
_CROWD, _CROWD_MARGIN = 100, 1e-4
_FEW_FOUND = 20  # more breaks than this are worth a search only where there is mass
_SAME_BREAK = 1e-11  # of |x|

_NARROWEST = 64  # roundings, at which the zoom stops
_SMOOTH = 1e-13  # third differences that are below this share of the logarithm are its rounding
_BEYOND_ANY = 1e4  # stands for an infinite logarithm in a difference
_MOST_DIGITS = 12  # of a break that is taken for a short decimal


def undeclared_breaks(
    log_f: LogFunction, density: Density, breaks: list[float], surveyed: Floats
) -> tuple[list[float], float]:
    """Those that are found, and the mass that the fit may have missed at them.

    `surveyed` has a row of ascending points, and a row of the logarithms there.
    """
    slivers, x, widths = _slivers_and_edges(density, breaks)
    missed, hidden = _misses(log_f, density, x, widths)
    passed, unseen = _stepped_over(density, *surveyed)
    suspects, hidden = [*slivers, *missed, *passed], hidden + unseen
    margin = _CROWD_MARGIN if len(suspects) > _CROWD else 0.0
    places = union(
        (DoubleDouble(a - margin * abs(a)), DoubleDouble(b + margin * abs(a))) for a, b in suspects
    )
    if len(places) > _FEW_FOUND:  # a tail that sinks into rounding is full of steps
        least = density.log_mass + math.log(LOUD_ERROR)
        places = tuple(
            (low, high)
            for low, high in places
            if min(density.log_tail(low, True), density.log_tail(high, False)) > least
        )
    if len(places) > MOST_FOUND:
        return [], hidden
    found = [_zoom_on_break(log_f, low.high, high.high) for low, high in places]
    return [x for x in found if _is_new(x, breaks, density)], hidden


def _slivers_and_edges(
    density: Density, breaks: list[float]
) -> tuple[list[Stretch], Floats, Floats]:
    """Stretches round the slivers; and the other panels' edges, with the unseen width at each."""
    slivers, edges, widths = [], [], []
    for anchor, end, unit, panels in density.curve.describe():
        sign, clear = 1.0 if end > anchor else -1.0, _CLEAR * abs(anchor.high)
        for in_logs, start, stop, _, _, error, log_mass in panels:
            near, far = np.exp([start, stop]) if in_logs else (start, stop)
            if log_mass < _DEEPEST or not 0 < far * unit < GREATEST_PLAIN:
                continue
            a, b = (anchor + sign * unit * near).high, (anchor + sign * unit * far).high
            is_near = unit * far < _ON_POLE * abs(a) and anchor.high not in breaks
            if far - near < _SLIVER * far or (is_near and error > LOUD_ERROR):
                slivers.append((min(a, b) - abs(b - a), max(a, b) + abs(b - a)))
                continue
            if unit * near > clear:
                edges.append(a + (b - a) * _INSET)
                widths.append(unit * (near * (stop - start) if in_logs else far - near))
            if unit * (near if in_logs else far) > clear:
                edges.append(b - (b - a) * _INSET)
                widths.append(unit * (far * (stop - start) if in_logs else far - near))
    return slivers, np.array(edges), _UNSEEN * np.array(widths)


def _misses(
    log_f: LogFunction, density: Density, x: Floats, widths: Floats
) -> tuple[list[Stretch], float]:
    """Stretches round the edges at which the fit is not the function, and the mass at stake."""
    truth, fitted = log_f(x), density.curve.log_values(x, 0.0)[0]
    # Near a zero, the fit saw the rounding of x many times magnified.
    rounding = np.abs(density.curve.log_values(x + _ROUNDINGS * np.spacing(x), 0.0)[0] - fitted)
    allowed = _MISS + _FIT_ERRORS * density.roughness + np.minimum(rounding, _MOST_ROUNDING)
    missed = (np.abs(truth - fitted) > allowed) & (fitted > _DEEPEST)
    hidden = float(np.sum((np.abs(np.exp(truth) - np.exp(fitted)) * widths)[missed]))
    low, high = (x - widths)[missed].tolist(), (x + widths)[missed].tolist()
    return list(zip(low, high, strict=True)), hidden


def _stepped_over(density: Density, x: Floats, truth: Floats) -> tuple[list[Stretch], float]:
    """The same for the survey, which may have met a narrow box or notch that no node did."""
    if density.error.absolute > LOUD_ERROR * density.mass:  # it misses anywhere, and says so
        return [], 0.0
    fitted = density.curve.log_values(x, 0.0)[0]
    gaps = np.minimum(np.diff(x, prepend=x[0]), np.diff(x, append=x[-1]))
    stakes = np.abs(np.exp(truth) - np.exp(fitted)) * gaps
    is_clear = gaps > _INSET * (np.abs(x) + np.median(gaps))  # of the ends, which are extrapolated
    missed = (np.abs(truth - fitted) > _SURVEY_MISS) & np.isfinite(stakes) & is_clear
    missed &= stakes > _SURVEY_STAKE * density.mass
    changes = np.flatnonzero(np.diff(missed)).tolist()
    return [(float(x[i]), float(x[i + 1])) for i in changes], float(stakes[missed].sum())


def _is_new(x: float, breaks: list[float], density: Density) -> bool:
    index = bisect_left(breaks, x)
    neighbours = filter(math.isfinite, breaks[max(index - 1, 0) : index + 1])
    clear = all(abs(x - a) > _SAME_BREAK * abs(a) for a in neighbours)
    return clear and density.lower < x < density.upper


def _zoom_on_break(log_f: LogFunction, low: float, high: float) -> float:
    """Narrows in on the greatest third difference, then takes the simplest number there."""

    def finite(x: Floats) -> Floats:
        return np.nan_to_num(log_f(x), nan=_BEYOND_ANY, posinf=_BEYOND_ANY, neginf=-_BEYOND_ANY)

    while high - low > max(_NARROWEST * math.ulp(high), TINY):
        x = np.linspace(low, high, ZOOM_POINTS)
        values = finite(x)
        roughness = np.abs(np.diff(values, 3))
        if roughness.max() < _SMOOTH * (1 + np.abs(values).max()):
            break
        i = int(np.argmax(roughness))  # that difference is of points i to i + 3
        low, high = x[max(i - 1, 0)], x[min(i + 4, ZOOM_POINTS - 1)]
    if low <= 0 <= high:
        return 0.0
    decimals = (float(f"{0.5 * (low + high):.{digits}e}") for digits in range(_MOST_DIGITS))
    if (simplest := next((x for x in decimals if low <= x <= high), None)) is not None:
        return simplest
    x = np.linspace(low, high, 2 * _NARROWEST + 1)  # which meets every double there
    return float(x[1 + np.argmax(np.abs(np.diff(finite(x), 2)))])

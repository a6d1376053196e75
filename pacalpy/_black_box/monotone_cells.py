"""A function that is known only by its values, as a row of polynomials that are each monotone.

Its derivative is theirs. Where it changes by too little more than its rounding for that, a cell is
counted as flat.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.chebyshev import derivative_matrix, has_plateau, series_of, tail_size
from pacalpy._numerics.roots import rising_root
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.layout import Arm
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import LOG_LARGEST, NODES, Span, basis_at, joined

# Gives values and their absolute rounding. A value is nan where it cannot be trusted.
Function: TypeAlias = Callable[[Positions], tuple[Floats, Floats]]

_CLEAR = 1e5  # a slope this many times the rounding is believed
_EVEN = 30.0  # the greatest ratio between two slopes in one cell
_MOST_CELLS = 4000
_NOISIEST = 1e-11  # of the change over a cell: the most noise that is let pass
_GRID = np.concatenate([[-1e-3], np.linspace(0, 1, 33), [1 + 1e-3]])  # a turn may be on an edge
_LADDER = np.concatenate([[0, 0.7, 1.4, 2.4], 2.0 ** np.arange(2, 21)])
_ROOT_HALVINGS = (0, 1, 2, 3, *range(4, 44, 2))
# By how much rounding is magnified in the first, second and third Taylor coefficient at an end.
_MAGNIFIED = (7e3, 4e5, 7e6)
_GRADUAL = 1e3  # times the noise. A last term below this was still falling gradually
_FLAT_NOISE = 10  # times the least noise seen: the most that can make a root cell flat
_ROOT_NOISE = 1e3  # times the least noise seen: the most that a root cell may have
_FACTOR_REST = 1e-4  # of the quotient: a greater remainder is real, whatever the rounding
_SPARE_DEPTH = 45  # beyond the density's own, since a map may compress a tail
_LEAST_LAST_SPAN = 0.3  # in log distance. A shorter one joins the span before it
_EDGE_WIDTH = 0.05  # in log distance, to which the edge of what can be trusted is found
_NARROWEST = 1e-13  # in log distance
_TURN_SHARE = 0.1  # of a clear slope: enough to tell its sign
_LIMIT_STEP, _RUN_UP = 0.25, 16  # in log distance; and so many steps come before the span
_STEP_SEEN = 30  # times the rounding: a step towards a limit that is seen
_STEP_SURE = 3e3  # and one that is sure enough to give the ratio of the steps
_RATIO_STEPS = 8  # steps, over which that ratio is taken
_SLOWEST = 0.99  # steps that shrink more slowly than this have no limit
_ARRIVED = 1e4  # times the rounding: with less left to go, it may be seen to arrive
# The relative error of what is left to go, unless that is so small that it was underflowing.
_REST_ERROR, _UNDERFLOWING = 0.01, 1e-100


@dataclass(eq=False)
class Cell:
    span: Span
    series: Floats  # in the share u of the span
    noise: float
    trend: int = 0  # the sign of its slope away from the anchor, or 0 if it is flat
    # In a root, the function is its value at the anchor plus u^order times the reduced series.
    order: int = 1
    reduced: Floats | None = None

    def value(self, share: float) -> float:
        return float(chebyshev.chebval(2 * share - 1, self.series))

    @property
    def direction(self) -> int:
        """The sign of its slope along the line."""
        return self.trend * int(self.span.sign)


@cache
def _slopes_on_grid() -> Floats:
    return derivative_matrix(NODES) @ basis_at(_GRID).T


def _sampled(function: Function, spans: Sequence[Span]) -> Iterator[tuple[Cell, bool]]:
    """Each span's cell, and whether it has converged."""
    values, noises = (a.reshape(-1, NODES) for a in function(joined([s.nodes for s in spans])))
    series, noise = series_of(values), noises.max(axis=1)
    sizes = np.abs(series)
    last, change = tail_size(series), sizes[:, 1:].max(axis=1)
    # A plateau far below the first coefficients shows a function that is noisier than it says.
    noise = np.where(has_plateau(series, _NOISIEST * change), np.maximum(noise, 4 * last), noise)
    # A series is cut at the rounding. If it was falling gradually, two more terms still help.
    is_clear = sizes > 0.5 * noise[:, None]
    degree = np.where(is_clear.any(axis=1), NODES - 1 - is_clear[:, ::-1].argmax(axis=1), 0)
    degree += 2 * (sizes[np.arange(len(spans)), degree] < _GRADUAL * noise)
    series *= np.arange(NODES) <= degree[:, None]
    for span, row, each, miss in zip(spans, series, noise.tolist(), last.tolist(), strict=True):
        yield Cell(span, row, each), miss <= each < math.inf


def _root(function: Function, whole: Span) -> Cell | None:
    """The widest cell from the anchor that is flat, or a power times a nearly constant series."""
    least = math.inf
    for halvings in (_ROOT_HALVINGS[:3], _ROOT_HALVINGS[3:]):
        spans = [replace(whole, stop=whole.stop - k * math.log(2)) for k in halvings]
        for cell, converged in _sampled(function, spans):
            least = min(least, cell.noise)
            # Next to a pole the rounding grows until it hides the pole. That is not flatness.
            is_flat = np.abs(cell.series[1:]).max() < _CLEAR * min(cell.noise, _FLAT_NOISE * least)
            if converged and cell.noise < _ROOT_NOISE * least and (is_flat or _reduce(cell)):
                return cell
    return None


def _reduce(cell: Cell) -> bool:
    """Divide out the highest power of u that only rounding keeps from being a factor."""
    reduced, order = chebyshev.chebdiv(cell.series, [0.5, 0.5])[0], 1
    for magnified in _MAGNIFIED:
        quotient, rest = chebyshev.chebdiv(reduced, [0.5, 0.5])
        if abs(rest[0]) > min(magnified * cell.noise, _FACTOR_REST * np.abs(quotient).max()):
            break
        reduced, order = quotient, order + 1
    u = _GRID[1:-1]
    values, slopes = (
        chebyshev.chebval(2 * u - 1, c) for c in (reduced, chebyshev.chebder(reduced))
    )
    growth = (order * values + 2 * u * slopes) * np.sign(values[0])
    if not growth.max() < 4 * growth.min():
        return False
    cell.trend, cell.order, cell.reduced = int(np.sign(values[0])), order, reduced
    return True


def _first_spans(whole: Span, arm: Arm, root: Cell | None) -> list[Span]:
    """From the root, or from where the density is spent, to the same on the far side."""
    density, start = whole.density, root.span.stop if root else whole.stop
    lowest = -density.depth - _SPARE_DEPTH
    last = math.log(abs((arm.end - arm.anchor).high) / arm.unit)
    if math.isinf(last):
        spent = density.tail(whole.sign > 0).point(lowest)
        reach = max(whole.sign * (spent - arm.anchor).high, 2 * arm.unit)
        last = min(math.log(reach), LOG_LARGEST) - math.log(arm.unit)
    outward, inward = start + _LADDER[1:], start - _LADDER[1:]
    edges = [start, *outward[outward < last - _LEAST_LAST_SPAN].tolist(), last]
    if root is None:
        matters = np.flatnonzero(density.levels(whole.at_logs(inward)) > lowest)
        edges[:0] = inward[: matters.max(initial=0) + 2][::-1].tolist()
    return [replace(whole, start=a, stop=b) for a, b in pairwise(edges) if a < b]


def cover(function: Function, density: Density, arm: Arm) -> tuple[list[Cell], list[DoubleDouble]]:
    """An arm's cells, from its anchor outwards, and the places where the function turns."""
    length, sign = abs((arm.end - arm.anchor).high), 1.0 if arm.end > arm.anchor else -1.0
    stop = min(0.0, math.log(length / arm.unit))
    whole = Span(density, arm.anchor, sign, arm.unit, -math.inf, stop, 1.0)
    root = _root(function, whole)
    cells, turns, pending = [root] if root else [], [], _first_spans(whole, arm, root)
    while pending:
        may_split, split = len(cells) + len(pending) < _MOST_CELLS, []
        for cell, converged in _sampled(function, pending):
            span, slopes = cell.span, cell.series @ _slopes_on_grid()
            width, sizes = span.stop - span.start, np.abs(slopes[1:-1])
            found = _turns(cell, slopes) if converged else []
            turns += found
            is_even = sizes.max() < _EVEN * sizes.min() and slopes[1] * slopes[-2] > 0
            if np.isnan(cell.series[0]):  # close in on the edge of what can be trusted
                again = width > _EDGE_WIDTH and bool(np.isfinite(function(span.nodes)[0]).any())
            elif converged and is_even:
                cell.trend = int(np.sign(slopes[1])) if sizes.min() > _CLEAR * cell.noise else 0
                again = False
            else:
                again = not found and sizes.max() > _CLEAR * cell.noise and width > _NARROWEST
            if again and may_split:
                middle = span.start + 0.5 * width
                split += [replace(span, stop=middle), replace(span, start=middle)]
            else:
                cells.append(cell)
        pending = split
    return sorted(cells, key=lambda cell: cell.span.start), turns


def _turns(cell: Cell, slopes: Floats) -> list[DoubleDouble]:
    clear = np.flatnonzero(np.abs(slopes) > _TURN_SHARE * _CLEAR * cell.noise)
    changes = np.flatnonzero((np.diff(np.sign(slopes[clear])) != 0) & (np.diff(clear) <= 2))
    if not changes.size:
        return []
    first = cell.series @ derivative_matrix(NODES)
    second, sign = first @ derivative_matrix(NODES), np.sign(slopes[clear[changes + 1]])

    def slope_and_curvature(u: Floats) -> tuple[Floats, Floats]:
        return sign * (basis_at(u) @ first), sign * (basis_at(u) @ second)

    shares = rising_root(slope_and_curvature, _GRID[clear[changes]], _GRID[clear[changes + 1]])
    return [cell.span.anchor + cell.span.sign * size for size in cell.span.at(shares).size.tolist()]


def limit_along(function: Function, span: Span, side: int) -> tuple[float, float]:
    """The function's limit towards the anchor (side -1) or away from it (1), and a tolerance.

    The last steps in log(distance) that stand clear of rounding go on as a geometric series:
    this is Aitken's extrapolation.
    """
    first, last = (span.stop if side < 0 else span.start), side * LOG_LARGEST - math.log(span.unit)
    s = np.arange(first - _RUN_UP * _LIMIT_STEP * side, last, _LIMIT_STEP * side)
    values, noise = function(span.at_logs(s if side > 0 else s[_RUN_UP:]))
    steps = np.diff(values)
    clear = np.flatnonzero(np.abs(steps) > _STEP_SEEN * noise[1:])
    if clear.size < 2:
        return float(values[-1 if side < 0 else _RUN_UP]), _STEP_SEEN * float(noise[0])
    k, sure = clear[-1], np.flatnonzero(np.abs(steps) > _STEP_SURE * noise[1:])
    last, back = sure[-1] if sure.size > _RATIO_STEPS else k, min(_RATIO_STEPS, clear.size - 1)
    ratio = abs(steps[last] / steps[last - back]) ** (1 / back)
    if not ratio < _SLOWEST:
        return math.copysign(math.inf, steps[k]), 0.0
    rest = float(steps[k] * ratio / (1 - ratio))
    flat = values[k + 1 :][np.isfinite(values[k + 1 :])]
    tolerance = _STEP_SEEN * float(noise[k + 1])
    if flat.size > 1 and abs(flat[-1] - flat[0]) <= 2 * abs(rest) < _ARRIVED * noise[k + 1]:
        return float(np.median(flat[-_RATIO_STEPS - 1 :])), tolerance  # it was seen to arrive
    doubt = _REST_ERROR if abs(rest) > _UNDERFLOWING else 2.0
    return float(values[k + 1]) + rest, tolerance + abs(rest) * doubt

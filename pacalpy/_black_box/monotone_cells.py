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
    degree += 2 * (sizes[np.arange(len(spans)), degree] < 1e3 * noise)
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
            is_flat = np.abs(cell.series[1:]).max() < _CLEAR * min(cell.noise, 10 * least)
            if converged and cell.noise < 1e3 * least and (is_flat or _reduce(cell)):
                return cell
    return None


def _reduce(cell: Cell) -> bool:
    """Divide out the highest power of u that only rounding keeps from being a factor."""
    reduced, order = chebyshev.chebdiv(cell.series, [0.5, 0.5])[0], 1
    for magnified in _MAGNIFIED:
        quotient, rest = chebyshev.chebdiv(reduced, [0.5, 0.5])
        if abs(rest[0]) > min(magnified * cell.noise, 1e-4 * np.abs(quotient).max()):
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
    last = math.log(abs((arm.end - arm.anchor).high) / arm.unit)
    if math.isinf(last):
        spent = density.tail(whole.sign > 0).point(-density.depth - 45)
        reach = max(whole.sign * (spent - arm.anchor).high, 2 * arm.unit)
        last = min(math.log(reach), LOG_LARGEST) - math.log(arm.unit)
    edges = [start, *(start + _LADDER[1:][start + _LADDER[1:] < last - 0.3]).tolist(), last]
    if root is None:
        inward = start - _LADDER[1:]
        matters = np.flatnonzero(density.levels(whole.at_logs(inward)) > -density.depth - 45)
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
                again = width > 0.05 and bool(np.isfinite(function(span.nodes)[0]).any())
            elif converged and is_even:
                cell.trend = int(np.sign(slopes[1])) if sizes.min() > _CLEAR * cell.noise else 0
                again = False
            else:
                again = not found and sizes.max() > _CLEAR * cell.noise and width > 1e-13
            if again and may_split:
                middle = span.start + 0.5 * width
                split += [replace(span, stop=middle), replace(span, start=middle)]
            else:
                cells.append(cell)
        pending = split
    return sorted(cells, key=lambda cell: cell.span.start), turns


def _turns(cell: Cell, slopes: Floats) -> list[DoubleDouble]:
    clear = np.flatnonzero(np.abs(slopes) > 0.1 * _CLEAR * cell.noise)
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

    It is extrapolated from the last steps in log(distance) that stand clear of rounding.
    """
    first, last = (span.stop if side < 0 else span.start), side * LOG_LARGEST - math.log(span.unit)
    s = np.arange(first - 4 * side, last, 0.25 * side)
    values, noise = function(span.at_logs(s if side > 0 else s[16:]))
    steps = np.diff(values)
    clear = np.flatnonzero(np.abs(steps) > 30 * noise[1:])
    if clear.size < 2:
        return float(values[-1 if side < 0 else 16]), 30 * float(noise[0])
    k, sure = clear[-1], np.flatnonzero(np.abs(steps) > 3e3 * noise[1:])
    last, back = sure[-1] if sure.size > 8 else k, min(8, clear.size - 1)
    ratio = abs(steps[last] / steps[last - back]) ** (1 / back)
    if not ratio < 0.99:
        return math.copysign(math.inf, steps[k]), 0.0
    rest = float(steps[k] * ratio / (1 - ratio))
    flat = values[k + 1 :][np.isfinite(values[k + 1 :])]
    if flat.size > 1 and abs(flat[-1] - flat[0]) <= 2 * abs(rest) < 1e4 * noise[k + 1]:
        return float(np.median(flat[-9:])), 30 * float(noise[k + 1])  # it was seen to arrive
    doubt = 0.01 if abs(rest) > 1e-100 else 2.0  # that small, the values were underflowing
    return float(values[k + 1]) + rest, 30 * float(noise[k + 1]) + abs(rest) * doubt

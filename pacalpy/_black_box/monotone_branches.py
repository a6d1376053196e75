"""The density of g(X) on a stretch where g, given as cells, is monotone."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.typing import Floats, Indices
from pacalpy._black_box.monotone_cells import Cell
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.chebyshev import derivative_matrix
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.roots import rising_root
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import NODES, selected

_LEAST_SHARE = 1e-30  # of a cell, so that it has a logarithm
_LOG_REACH = 10.0  # more than log q changes over a root cell
_PAST_EDGE = 1e-6  # in log u, so that rounding on the edge of a root cell makes no kink
_TOO_FLAT = "a function changes too little, or is too rough, for its slope to be found"
_WIDTHS_IN_CELL = 2.5  # widths of a bump that stands for a cell
# The fit is told of this many times the rounding of the heaviest cell, and of this at most.
_NOISE_SAFETY, _MOST_NOISE = 10, 1e-9


class End(NamedTuple):
    """Where a branch ends, and its levels from there to the first of its ordinary cells."""

    value: float
    edge: float
    levels: Callable[[Positions], Floats] | None = None
    doubt: float = 0.0  # the mass that those levels may misplace


def root_end(cell: Cell, value: float) -> End:
    """At an anchor, where g - value = u^order q(u), and so keeps its digits however small."""
    span, order, reduced = cell.span, cell.order, cell.reduced
    assert reduced is not None
    slope = 2 * chebyshev.chebder(reduced)

    def levels(at: Positions) -> Floats:
        target = at.log_distance(value)

        def miss_and_growth(log_u: Floats) -> tuple[Floats, Floats]:
            u = np.exp(log_u)
            q = chebyshev.chebval(2 * u - 1, reduced)
            growth = order + u * chebyshev.chebval(2 * u - 1, slope) / q
            return order * log_u + np.log(np.abs(q)) - target, growth

        start = np.minimum((target - math.log(abs(chebyshev.chebval(-1, reduced)))) / order, 0.0)
        high = np.minimum(start + _LOG_REACH, _PAST_EDGE)
        log_u = rising_root(miss_and_growth, start - _LOG_REACH, high, start)
        growth = miss_and_growth(log_u)[1]
        own = span.density.levels(span.at_logs(span.stop + log_u))
        return np.asarray(own - np.log(growth) + (at.log_size - target))

    return End(value, value + float(reduced.sum()), levels)


def open_end(cell: Cell, share: float, limit: float, origin: float, log_mass: float) -> End:
    """Beyond this end of a cell nothing is known but the mass, and the limit of g.

    The density goes on with that mass, as a power of the distance from `origin`, or as an
    exponential if that suits the cell better and there is no end.
    """
    shares = np.array([share, 0.02 + 0.96 * share]).clip(TINY)
    values, log_densities = _Cells([cell]).images(np.zeros(2, np.intp), shares)
    matters = log_mass > -cell.span.density.depth

    def continued(in_logs: bool) -> End:
        along = np.log(np.abs(values - origin)) if in_logs else values
        level, inner_level = log_densities + along * in_logs
        seen = (inner_level - level) / abs(along[1] - along[0])
        rate = math.exp(min(level - log_mass, 700.0)) if matters else seen if seen > 0 else 1.0

        def levels(at: Positions) -> Floats:
            here = at.log_distance(origin) if in_logs else at.value
            fallen = level - rate * np.abs(here - along[0])
            return np.asarray(fallen + (at.log_size - here if in_logs else at.log_size))

        drift = min(abs(rate / seen - 1), 1.0) if seen > 0 else 1.0
        return End(limit, values[0], levels, math.exp(log_mass) * drift)

    kinds = (True,) if math.isfinite(limit) else (True, False)
    return min(map(continued, kinds), key=lambda end: end.doubt)


class _Cells:
    """Cells in which g rises or falls steadily, side by side in arrays."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.density = cells[0].span.density
        self.series = np.array([cell.series for cell in cells])
        self.slopes = self.series @ derivative_matrix(NODES)
        self.centres = self.series[:, 0].copy()
        self.series[:, 0] = 0.0
        self.starts, self.stops = self.series @ (-1.0) ** np.arange(NODES), self.series.sum(axis=1)
        spans = [cell.span for cell in cells]
        self.places = np.array(
            [(s.anchor.high, s.anchor.low, s.sign, s.unit, s.start, s.stop) for s in spans]
        )

    def _evaluated(self, rows: Indices, u: Floats) -> tuple[Floats, Floats]:
        basis = np.cos(np.arccos(2 * u - 1)[:, None] * np.arange(NODES))
        return (basis * self.series[rows]).sum(axis=1), (basis * self.slopes[rows]).sum(axis=1)

    def images(self, rows: Indices, u: Floats) -> tuple[Floats, Floats]:
        """g, and the log-density of g(X), at a share of each of these cells."""
        values, slopes = self._evaluated(rows, u)
        high, low, sign, unit, start, stop = self.places[rows].T.copy()
        is_root = start == -np.inf
        s = np.where(is_root, stop + np.log(u), start + (stop - start) * u)
        at = Positions(high, low, sign, unit * np.exp(s), s + np.log(unit))
        stretch = np.abs(slopes) * np.where(is_root, u, 1 / (stop - start))
        return values + self.centres[rows], self.density.levels(at) - np.log(stretch)

    def levels(self, rows: Indices, at: Positions) -> Floats:
        target = ((at.high - self.centres[rows]) + at.sign * at.size) + at.low
        change = self.stops[rows] - self.starts[rows]

        def miss_and_slope(u: Floats) -> tuple[Floats, Floats]:
            values, slopes = self._evaluated(rows, u)
            return (values - target) / change, slopes / change

        start = ((target - self.starts[rows]) / change).clip(_LEAST_SHARE, 1)
        u = rising_root(miss_and_slope, np.full(rows.size, _LEAST_SHARE), np.ones(rows.size), start)
        return self.images(rows, u)[1] + at.log_size


def heaviest(cells: Sequence[Cell]) -> Cell:
    return max(cells, key=lambda cell: cell.span.log_mass)


def fit_branch(cells: Sequence[Cell], low: End, high: End, depth: float) -> Density:
    """From cells in ascending order of g. Those that an end answers for are among them."""
    table = _Cells(cells)
    edges = (table.centres + np.minimum(table.starts, table.stops))[1:]

    def levels(at: Positions) -> Floats:
        result = np.empty(at.size.shape)
        left = np.ones(at.size.shape, bool)
        for end, side in ((low, -1), (high, 1)):
            if end.levels and (ours := left & (side * at.minus(end.edge) >= 0)).any():
                result[ours], left[ours] = end.levels(selected(at, ours)), False
        if left.any():
            inner = selected(at, left)
            result[left] = table.levels(np.searchsorted(edges, inner.value), inner)
        return np.where(np.isnan(result), -np.inf, result)

    main, changes = heaviest(cells), np.abs(table.stops - table.starts)
    features = [Feature(DoubleDouble(end.value)) for end in (low, high) if math.isfinite(end.value)]
    features += [
        bump(cell.value(0.5 * (cell is main and not cell.span.is_root)), change / _WIDTHS_IN_CELL)
        for cell, change in zip(cells, changes.tolist(), strict=True)
        if cell is main or (cell.span.is_root and cell.span.log_mass > -depth)
    ]
    # Rounding moves a value by a share of its cell, and so misplaces that share of its mass.
    shares = np.array([cell.noise for cell in cells]) / changes
    misplaced = shares * np.exp([cell.span.log_mass for cell in cells])
    noise = min(_NOISE_SAFETY * shares[cells.index(main)], _MOST_NOISE)
    support = ((DoubleDouble(low.value), DoubleDouble(high.value)),)
    density = fit_levels(levels, support, features, depth, operands=[table.density], noise=noise)
    density.error = density.error.then(
        Error(0.0, misplaced.max() + low.doubt + high.doubt, _TOO_FLAT)
    )
    return density

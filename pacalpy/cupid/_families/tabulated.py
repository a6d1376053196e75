"""Laws that are given by a table: of atoms, of points on the cdf, or of bins."""

import math
import os
from collections.abc import Sequence

import numpy as np

from pacalpy._base.checks import NON_NEGATIVE, PROBABILITY, require, require_ordered, require_row
from pacalpy._base.files import Source
from pacalpy._base.limits import MOST_BREAKS, require_at_most
from pacalpy._base.typing import Array, Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.discrete_family import DiscreteDistr
from pacalpy._laws.atoms import Atoms, gathered, rounding
from pacalpy._laws.law import Law, law_of
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import ONE, ZERO, union
from pacalpy._reading import formats
from pacalpy._reading.text import read_text
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Text


class _Tabulated(Distr):
    """Its tables are settings, not parameters, and they are printed in full."""

    def _format(self, arguments: Sequence[Text]) -> Text:
        texts = [
            Text(repr(value.tolist())) if np.ndim(value) and len(value) <= 100 else text
            for text, (_, value, _, _) in zip(arguments, self._arguments, strict=True)
        ]
        return super()._format(texts)

    def _bins(
        self, lo: float | Source, hi: float | None, name: str, table: Array | None, extra: int = 0
    ) -> Floats:
        """Record [lo, hi] and its table, with `extra` more numbers than bins. Scale it to top 1."""
        owner = self._title()
        if isinstance(lo, str | os.PathLike) and hi is None and table is None:
            lo, hi, table = formats.bins(read_text(lo), extra)
        lo, hi = require(owner, "lo", lo), require(owner, "hi", hi)
        require_ordered(owner, lo=lo, hi=hi)
        row = require_row(owner, name, table, NON_NEGATIVE)
        if row.size <= extra:
            raise ValueError(
                f"{owner}: {name} must hold {extra} more than there are bins, so at least "
                f"{extra + 1} numbers, got {row.size}."
            )
        if not row.any():
            raise ValueError(f"{owner}: {name} are all 0. At least one must be positive.")
        self._location = DoubleDouble(self._setting("lo", lo))
        self._scale = (DoubleDouble(self._setting("hi", hi)) - lo) / (row.size - extra)
        return np.asarray(self._setting(name, row) / row.max())


class List(_Tabulated, DiscreteDistr):
    """Given atoms.

    Parameters
    ----------
    xs : array_like, or a path
        The points, in any order. Repeats add up. A path stands alone, and names a file that holds
        the number of points, then ``x probability`` on each line.
    ps : array_like
        Their probabilities, which must total 1 within 1e-6, and are rescaled.
    """

    def __init__(self, xs: Array | Source, ps: Array | None = None) -> None:
        if isinstance(xs, str | os.PathLike) and ps is None:
            xs, ps = formats.atoms(read_text(xs))
        points = self._setting("xs", require_row("List", "xs", xs))
        masses = self._setting("ps", require_row("List", "ps", ps, NON_NEGATIVE))
        if points.size != masses.size:
            raise ValueError(
                f"List: there are {points.size} xs but {masses.size} ps. "
                "Give one probability for each point."
            )
        total = math.fsum(masses)
        if not abs(total - 1) <= 1.000001e-6:  # so that 0.999999 passes, however it was rounded
            raise ValueError(f"List: ps must total 1, got {total:.10g}. Divide them by that.")
        self._points, self._masses = points, masses / total


class BinCen(_Tabulated, DiscreteDistr):
    """Atoms at the centres of equal bins of [lo, hi], with masses in proportion to the weights.

    Parameters
    ----------
    lo : float, or a path
        The lower end. A path stands alone, and names a file of bins.
    hi : float
        The upper end, above lo.
    weights : array_like
        One for each bin. None may be negative, and not all 0.
    """

    def __init__(
        self, lo: float | Source, hi: float | None = None, weights: Array | None = None
    ) -> None:
        shares = self._bins(lo, hi, "weights", weights)
        self._masses = shares / math.fsum(shares)

    def _atoms(self, depth: float) -> Atoms | None:
        lo, hi, n = self._arguments[0].value, self._arguments[1].value, self._masses.size
        odd = 2 * np.arange(n) + 1.0
        points = (lo * (2 * n - odd) + hi * odd) / (2 * n)
        # Each centre is as uncertain as the ends that it was computed from.
        slack = np.maximum(rounding(points), 2 * rounding(np.array([lo, hi])).max())
        return gathered(points, self._masses, slack)


class _PiecewiseLinear(_Tabulated):
    """location + scale Z, where the density of Z is a straight line between any two knots."""

    _location, _scale = ZERO, ONE

    def _join(self, knots: Floats, starts: Floats, ends: Floats) -> None:
        """Piece i goes from the height starts[i] to ends[i]. Heights are rescaled to mass 1."""
        area = math.fsum(0.5 * (starts + ends) * np.diff(knots))
        self._knots, self._starts, self._ends = knots, starts / area, ends / area

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        knots, starts, ends = self._knots, self._starts, self._ends
        require_at_most(MOST_BREAKS, knots.size, "break points", "Use fewer bins.")
        points, widths = [DoubleDouble(knot) for knot in knots.tolist()], np.diff(knots)
        filled = np.flatnonzero(starts + ends).tolist()
        is_joined = np.append(starts, 0) == np.append(0, ends)
        features = [Feature(points[i], 1.0 + is_joined[i]) for i in {*filled, *np.add(filled, 1)}]
        powers = {(points[i], 1): 1.0 + (starts[i] == 0) for i in filled}
        powers |= {(points[i + 1], -1): 1.0 + (ends[i] == 0) for i in filled}

        def levels(at: Positions) -> Floats:  # every anchor is a knot
            is_rightward = at.sign > 0
            piece = np.searchsorted(knots, at.high) - ~is_rightward
            near, far = np.where(
                is_rightward, [starts[piece], ends[piece]], [ends[piece], starts[piece]]
            )
            along = at.size / widths[piece]
            from_zero = np.log(far / widths[piece]) + at.log_size
            logs: Floats = np.where(near > 0, np.log(near + (far - near) * along), from_zero)
            return logs + at.log_size

        support = union((points[i], points[i + 1]) for i in filled)
        density = fit_levels(levels, support, features, depth + 60, powers=powers)
        density.depth = depth
        return law_of(None, density.transformed(self._scale, self._location), depth)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        # Each piece is two triangles, one that falls from its start and one that rises to its end.
        widths = np.diff(self._knots)
        areas = np.concatenate([self._starts * widths, self._ends * widths])
        rises, piece = np.divmod(rng.choice(areas.size, n, p=areas / areas.sum()), widths.size)
        root = np.sqrt(rng.random(n))
        z = self._knots[piece] + widths[piece] * np.where(rises, root, 1 - root)
        return np.asarray(self._location.high + self._scale.high * z)


class Histogram(_PiecewiseLinear):
    """A density that is flat on equal bins of [lo, hi], in proportion to the weights.

    Parameters
    ----------
    lo : float, or a path
        The lower end. A path stands alone, and names a file of bins.
    hi : float
        The upper end, above lo.
    weights : array_like
        One for each bin. None may be negative, and not all 0.
    """

    def __init__(
        self, lo: float | Source, hi: float | None = None, weights: Array | None = None
    ) -> None:
        row = self._bins(lo, hi, "weights", weights)
        self._join(np.arange(row.size + 1.0), row, row)


class Polygon(_PiecewiseLinear):
    """A density that is linear between the n + 1 heights at the edges of n equal bins.

    Parameters
    ----------
    lo : float, or a path
        The lower end. A path stands alone, and names a file of bins.
    hi : float
        The upper end, above lo.
    heights : array_like
        At least two, rescaled to a mass of 1. None may be negative, and not all 0.
    """

    def __init__(
        self, lo: float | Source, hi: float | None = None, heights: Array | None = None
    ) -> None:
        row = self._bins(lo, hi, "heights", heights, extra=1)
        self._join(np.arange(float(row.size)), row[:-1], row[1:])


class FreqPolygon(_PiecewiseLinear):
    """A density that is linear between n + 2 heights: at lo, at n bin centres, and at hi.

    Parameters
    ----------
    lo : float, or a path
        The lower end. A path stands alone, and names a file of bins.
    hi : float
        The upper end, above lo.
    heights : array_like
        At least three, rescaled to a mass of 1. None may be negative, and not all 0.
    """

    def __init__(
        self, lo: float | Source, hi: float | None = None, heights: Array | None = None
    ) -> None:
        row = self._bins(lo, hi, "heights", heights, extra=2)
        self._join(np.clip(np.arange(row.size) - 0.5, 0, row.size - 2), row[:-1], row[1:])


class SpearKarDist(_PiecewiseLinear):
    """The law whose cdf is linear between given points, as in the Spearman-Karber method.

    Parameters
    ----------
    xs : array_like
        Strictly increasing.
    cdfs : array_like
        The cdf at each, rising from 0 to 1. If there are two fewer than xs, the 0 and the 1 are
        supplied.
    """

    def __init__(self, xs: Array, cdfs: Array) -> None:
        owner = self._title()
        knots = self._setting("xs", require_row(owner, "xs", xs))
        is_empty = hasattr(cdfs, "__len__") and len(cdfs) == 0
        given = np.empty(0) if is_empty else require_row(owner, "cdfs", cdfs, PROBABILITY)
        self._setting("cdfs", given)
        heights = np.concatenate([[0], given, [1]]) if given.size == knots.size - 2 else given
        if heights.size != knots.size:
            raise ValueError(
                f"{owner}: there are {knots.size} xs but {given.size} cdfs. Give one for each, or "
                "leave out the first and the last."
            )
        if not (np.diff(knots) > 0).all():
            raise ValueError(f"{owner}: xs must be strictly increasing, got {xs!r:.80}.")
        if heights[0] != 0 or heights[-1] != 1 or (np.diff(heights) < 0).any():
            raise ValueError(f"{owner}: cdfs must go from 0 to 1 and never fall, got {cdfs!r:.80}.")
        slopes = np.diff(heights) / np.diff(knots)
        self._join(knots, slopes, slopes)

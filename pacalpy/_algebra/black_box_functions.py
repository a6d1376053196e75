"""The law of g(X), for a piecewise smooth g that is known only by its values.

The line is cut where g breaks or turns. A stretch on which it is flat gives an atom, and each of
the others a density.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pacalpy._black_box.monotone_branches import End, fit_branch, heaviest, open_end, root_end
from pacalpy._black_box.monotone_cells import Cell, Function, cover, limit_along
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms, gathered
from pacalpy._laws.queries import SHALLOW, depth_for
from pacalpy._numerics.doubles import TINY, VERY_SMALL
from pacalpy._numerics.special import log_one_minus_exp
from pacalpy._piecewise.accuracy import LOUD_ERROR, NO_ERROR, USUAL_DEPTH, Error
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, thinned
from pacalpy._piecewise.inversion import simplest
from pacalpy._piecewise.layout import lay_out
from pacalpy._piecewise.support import Interval, Support

_SEARCHES = 3
_TOO_FLAT = "a function changes by little more than its rounding"
_GUESSED = "a tail is extrapolated from where a function's slope can no longer be found"
_LEAST_DEPTH = 36.0  # later fits that go so deep still hold all of the mass, to rounding
_OUTWEIGHED = 14  # in logarithms: a millionth
_SAME_TURN = 1e-8  # of its distance from the anchor: about the root of the rounding
_SAME_VALUE = 1e-13  # the most, relatively, that a value is moved to make it a short decimal


class Image(NamedTuple):
    atoms: Atoms | None
    density: Density | None
    error: Error


class _Stretch(NamedTuple):
    """The cells between two cuts, in order along the line."""

    cells: list[Cell]
    window: Interval


def image_under(
    function: Function,
    density: Density,
    support: Support,
    features: Sequence[Feature],
    horizon: float = math.inf,
) -> Image:
    """The image of the part of a density that lies in `support`. `features` are the function's.

    No query will reach a value that is greater in size than `horizon`.
    """
    with np.errstate(all="ignore"):
        mapping = _Mapping(function, density)
        for stretch in _stretches(function, density, support, [*density.features, *features]):
            mapping.add(stretch)
    points, logs, slack = np.array(mapping.atoms).reshape(-1, 3).T
    terms = [Component(branch) for branch in mapping.branches]
    image = superpose(terms) if terms else None
    guesses = [(end, log_mass) for end, log_mass in mapping.guesses if abs(end.edge) < horizon]
    return Image(
        gathered(points, np.exp(logs), slack, logs),
        image and _as_far_as_known(image, guesses),
        mapping.error,
    )


def _as_far_as_known(image: Density, guesses: list[tuple[End, float]]) -> Density:
    """So shallow that a query warns if it lies in a tail that one of these ends has guessed."""
    for end, log_mass in guesses:
        if log_mass < image.log_tail(DoubleDouble(end.edge), end.value > end.edge) - _OUTWEIGHED:
            continue  # other branches outweigh it there
        depth = -log_mass if -log_mass > USUAL_DEPTH else min(depth_for(-log_mass), SHALLOW)
        if -log_mass < _LEAST_DEPTH:  # then every query has to warn
            image = replace(image, error=image.error.then(Error(0.0, 2 * LOUD_ERROR, _GUESSED)))
        else:
            image = replace(image, depth=min(image.depth, depth))
    return image


def _stretches(
    function: Function, density: Density, support: Support, features: list[Feature]
) -> Iterator[_Stretch]:
    for _ in range(_SEARCHES):
        arms = lay_out(support, thinned(features, density.snap), density.snap, {})
        covers = [cover(function, density, arm) for arm in arms]
        cuts = {feature.at for feature in features if feature.blur == 0}
        turns: list[DoubleDouble] = []
        for arm, (_, found) in zip(arms, covers, strict=True):
            for turn in found:  # one on the edge of two cells is found in both
                nearby = _SAME_TURN * abs((turn - arm.anchor).high)
                if all(abs((turn - other).high) > nearby for other in (*turns, *cuts)):
                    turns.append(turn)
        if not turns:
            break
        features += [Feature(turn) for turn in turns]

    cuts |= {end for interval in support for end in interval}
    cuts |= {cells[0].span.anchor for cells, _ in covers if cells[0].order > 1}
    gathering: list[Cell] = []
    for arm, (cells, _) in zip(arms, covers, strict=True):
        low, high = sorted((arm.anchor, arm.end))
        if not gathering:
            start = low
        gathering += cells if low == arm.anchor else cells[::-1]
        if high in cuts and (high == arm.anchor or math.isinf(high.high)):
            yield _Stretch(gathering, (start, high))
            gathering = []


class _Mapping:
    def __init__(self, function: Function, density: Density) -> None:
        self.function, self.density = function, density
        self.atoms: list[tuple[float, float, float]] = []  # point, log-mass, slack
        self.branches: list[Density] = []
        self.guesses: list[tuple[End, float]] = []  # ends in doubt, and the log-mass beyond each
        self.error = NO_ERROR
        self._values = [0.0]

    def add(self, stretch: _Stretch) -> None:
        runs = [list(run) for _, run in groupby(stretch.cells, lambda cell: cell.direction)]
        if not any(run[0].direction for run in runs):
            self._add_flat(stretch)
        for i, run in enumerate(runs):
            if run[0].direction:
                before = [other[::-1] for other in runs[:i][::-1]]
                left = self._end(run[::-1], -1, before, stretch.window[0])
                right = self._end(run, 1, runs[i + 1 :], stretch.window[1])
                step = run[0].direction
                low, high = (left, right)[::step]
                self.branches.append(fit_branch(run[::step], low, high, self.density.depth))

    def _add_flat(self, stretch: _Stretch) -> None:
        known = [cell for cell in stretch.cells if math.isfinite(cell.series[0])]
        if known:
            main, log_mass = heaviest(known), self.density.log_mass_in(stretch.window)
            self.atoms.append((self._settled(main.value(0.5), main.noise), log_mass, main.noise))
            if abs(main.series[1]) > 10 * main.noise:
                self.error = self.error.then(Error(0.0, math.exp(log_mass), _TOO_FLAT))

    def _settled(self, value: float, tolerance: float) -> float:
        """The value, or one met before that only rounding tells from it."""
        self._values.append(simplest(value, min(tolerance, _SAME_VALUE * abs(value))))
        return next((v for v in self._values if abs(v - value) <= tolerance), value)

    def _at_anchor(self, root: Cell) -> float:
        value = root.value(0.0)
        direct, noise = self.function(root.span.at(np.array([VERY_SMALL])))
        if noise[0] <= 2 * root.noise and abs(direct[0] - value) <= 4 * root.noise:
            value = float(direct[0])
        return self._settled(value, 4 * root.noise)

    def _end(
        self, run: list[Cell], side: int, beyond: list[list[Cell]], bound: DoubleDouble
    ) -> End:
        """The end of a run on one side of the line. Cells and runs are listed towards that side."""
        cell = run[-1]
        share = float(cell.span.sign == side)
        edge = cell.value(share)
        if cell.span.is_root and not beyond:
            return root_end(cell, self._at_anchor(cell))
        if beyond and beyond[0][0].direction:
            return End(edge, edge)

        if len(beyond) > 1:  # the flat cells are shared with the run on their other side
            middle = beyond[0][::side][len(beyond[0]) // 2]
            bound = middle.span.anchor + middle.span.sign * middle.span.at(np.array([0.5])).size[0]
            limit = middle.value(0.5)
        else:
            limit = self._limit(run + (beyond[0] if beyond else []), bound)
        log_mass = self._log_mass_from(cell, share, bound)
        if not (limit - edge) * cell.direction * side > 0:
            if log_mass > -self.density.depth and math.isfinite(limit):
                self.atoms.append((limit, log_mass, cell.noise))
            return End(edge, edge)
        origin = limit if math.isfinite(limit) else heaviest(run).value(0.5)
        end = open_end(cell, share, limit, origin, log_mass)
        if log_mass > -self.density.depth and self._bends(cell, share, bound, limit, origin):
            self.guesses.append((end, log_mass))
        return end

    def _bends(
        self, cell: Cell, share: float, bound: DoubleDouble, limit: float, origin: float
    ) -> bool:
        """Whether the tail is plainly neither of the kinds that an open end is continued as."""
        shares = np.abs(share - np.array([0.0, 0.4, 0.8])).tolist()
        values = np.array([cell.value(each) for each in shares])
        falls = np.diff([self._log_mass_from(cell, each, bound) for each in shares])
        rounding = 1e-9 + 20 * cell.noise / np.abs(np.diff(values)).min()
        scales = [np.log(np.abs(values - origin)), *([values] if math.isinf(limit) else [])]
        rates = (falls / np.diff(along) for along in scales)
        return not any(abs(outer / inner - 1) < rounding for outer, inner in rates)

    def _limit(self, cells: list[Cell], bound: DoubleDouble) -> float:
        last = cells[-1].span
        if last.is_root:
            return self._at_anchor(cells[-1])
        arm = (cell.span for cell in cells if not cell.span.is_root)
        first = next(s for s in arm if (s.anchor, s.sign) == (last.anchor, last.sign))
        return self._settled(*limit_along(self.function, first, -1 if bound == last.anchor else 1))

    def _log_mass_from(self, cell: Cell, share: float, bound: DoubleDouble) -> float:
        at = cell.span.at(np.array([max(share, TINY)]))
        pairs = [
            sorted([self.density.log_tail(bound, up), self.density.log_tails(at, up)[0]])[::-1]
            for up in (False, True)
        ]
        outer, inner = min(pairs)
        return (
            outer + float(log_one_minus_exp(np.array(inner - outer))) if inner < outer else -np.inf
        )

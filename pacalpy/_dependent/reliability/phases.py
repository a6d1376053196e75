"""A formula as an angle, set up for a tensor train: its scale, its axes' order, and their rules."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.reliability.fourier import FourierSeries
from pacalpy._dependent.reliability.score_maps import ScoreMap
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.calculus import KINKS, sides
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, call, substituted, variable, walk
from pacalpy._ext.lines.crossings import crossings
from pacalpy._numerics.cubature.rules import Estimates
from pacalpy._numerics.quadrature.rules import Rule, hermite_rule

# From an end to the origin of a logarithm, as shares of the range.
_GAPS = (0.05, 0.15, 0.4, 1.0, 3.0)
_WORTH = 1.5  # a logarithm has to lessen the interactions so many times
_SLIGHT_BONDS = 0.1  # of an axis, beside the most that any has
_SCORES = np.linspace(-8, 8, 641)  # at which the angle along an axis is looked at
_FEW_TURNS = 100.0  # radians along an axis, which its usual rules resolve
_CELL_TURN, _MOST_CELLS = 3.0, 1000  # radians in a cell of a finer rule


class Phase:
    """A `Wave` that runs from 0 to 2 pi between two ends, which hold nearly all the mass."""

    def __init__(self, space: StandardSpace, formula: Term, ends: tuple[float, float]) -> None:
        self._space, self._ends = space, ends
        scale = _most_additive(space, formula, ends)
        low, high = Program(scale).floats([np.array(ends)])[0].tolist()
        self._scale = (scale - low) * (math.tau / (high - low))
        self._formula = substituted([self._scale], {variable(0): formula})[0]
        self.cost = space.evaluator(self._formula).cost
        lower, self.middle, upper = np.quantile(self._at(space.pilot), [0.16, 0.5, 0.84])
        self.width = 0.5 * (upper - lower)
        self.order = train_order(self._at, space.pilot)
        self.tilt, self.centre = 0.0, np.zeros(space.dimension)

    def tails(self, series: FourierSeries, thresholds: Floats, upper: Mask) -> Estimates:
        """The cdf is angle / (2 pi), plus the fall of the series from 0 to that angle."""
        angles = Program(self._scale).floats([np.clip(thresholds, *self._ends)])[0]
        below = angles / math.tau + series.at(np.zeros(1)) - series.at(angles)
        return Estimates(np.where(upper, 1 - below, below), np.full(thresholds.size, series.error))

    def _at(self, points: Floats) -> Floats:
        angles = self._space.values([self._formula], points)[0]
        return np.where(np.isfinite(angles), angles, 0.0)

    def __call__(self, scores: Floats) -> tuple[Floats, float]:
        points = np.zeros((len(self.order) + 1, len(scores)))
        points[self.order] = scores.T
        return self._at(points.T) - self.middle, 1.0

    def rules(self, axis: int, ks: range, accuracy: float) -> Callable[[int], Rule]:
        """Gauss's for the variable's own law, less its far tails, in which the waves cancel."""
        if axis not in self._space.independent:
            return hermite_rule
        each, kinks = self._space.maps[axis], kink_scores(self._space, self._formula, axis)
        if each.line and not kinks.size:
            return hermite_rule
        angles = self._at(_SCORES[:, None] * np.eye(self._space.dimension + 1)[axis])
        turned = np.append(0.0, np.cumsum(np.abs(np.diff(angles))))
        turned -= turned[_SCORES.size // 2]
        if ks[-1] * (turned[-1] - turned[0]) < _FEW_TURNS:
            return (
                piecewise_rules(each, each.fine_rule(kinks), kinks)
                if kinks.size
                else each.gauss_rule
            )

        # A window erfc(x / width) leaves exp(-width^2 / 4) of a wave of frequency 1.
        width = 2 * math.sqrt(max(math.log(1 / accuracy), 1.0))
        reach = 0.5 * width * width / ks[0] * np.array([-1, 1])
        features = each.scores(each.features)
        centres = (
            np.interp([features.min(initial=-2), features.max(initial=2)], _SCORES, turned) + reach
        )
        ends = np.where(
            np.isfinite(each.support),
            turned[[0, -1]],
            np.clip(centres + reach, -math.tau, math.tau),
        )
        cells = min(int(ks[-1] * (ends[1] - ends[0]) / _CELL_TURN), _MOST_CELLS)
        edges = np.interp(np.linspace(ends[0], ends[1], cells + 2), turned, _SCORES)
        u, weights = each.fine_rule(np.append(edges, kinks))
        at, x = np.interp(u, _SCORES, turned), each.values(u)
        for side in (0, 1):
            is_reached = abs(centres[side]) < min(math.tau, abs(turned[-side]))
            if is_reached and math.isinf(each.support[side]):
                # It has to be smooth, so it is a function of x, and as wide as where x is slowest.
                inner, edge, outer = np.interp(
                    centres[side] + reach[side] * np.array([-0.5, 0, 0.5]), at, x
                )
                slope = 0.5 * reach[side] / max(abs(edge - inner), abs(outer - edge))
                weights = weights * 0.5 * special.erfc((x - edge) * slope * ks[0] / width)
        is_kept = (ends[0] <= at) & (at <= ends[1])
        return piecewise_rules(each, Rule(u[is_kept], weights[is_kept]), kinks)


def kink_scores(space: StandardSpace, formula: Term, axis: int) -> Floats:
    """Where the formula has a kink that depends on this variable alone."""
    line, found = np.eye(space.dimension + 1)[[axis]], [np.empty((0, 1))]
    for term in walk(formula):
        if term.kind in KINKS and term.mask == 1 << axis:
            constraint = space.evaluator(sides(term)[0][0])
            found.append(
                crossings(constraint, 0 * line, line, _SCORES[-1:], np.zeros(1), _SCORES.size)[1]
            )
    return np.unique(np.round(np.concatenate(found), 13))


def has_series(space: StandardSpace, formula: Term) -> bool:
    """A rule can be cut at a kink only if that is on its own axis."""
    axes = {1 << k for k in space.independent}
    return all(term.mask in axes for term in walk(formula) if term.kind in KINKS)


def piecewise_rules(variable: ScoreMap, fine: Rule, kinks: Floats) -> Callable[[int], Rule]:
    """Gauss's rule of each size on every piece between the kinks, or `fine` where that is less."""
    piece = np.searchsorted(kinks, fine.nodes)
    parts = [Rule(*[row[piece == k] for row in fine]) for k in np.unique(piece[fine.weights > 0])]
    rules = [variable.gauss_rules(part) for part in parts]

    def rule(size: int) -> Rule:
        pairs = zip(parts, rules, strict=True)
        chosen = [gauss(size) if part.nodes.size > 2 * size else part for part, gauss in pairs]
        return Rule(*map(np.concatenate, zip(*chosen, strict=True)))

    return rule


def _most_additive(space: StandardSpace, formula: Term, ends: tuple[float, float]) -> Term:
    """The function of variable 0 under which the formula is most nearly a sum. It is the identity,
    or the logarithm of the distance from a point beyond one end, as suits a product."""
    (low, high), x = ends, variable(0)
    gaps = [(high - low) * share for share in _GAPS]
    scales = [x, *[call("log", x - (low - gap)) for gap in gaps + [low] * (0 < low < high - low)]]
    scales += [-call("log", -x + (high + gap)) for gap in gaps]
    # Swapping some variables between two points leaves the total of a sum as it was.
    first, second = np.split(space.pilot, 2)
    is_swapped = np.random.default_rng(0).random(first.shape) < 0.5
    points = [
        first,
        second,
        np.where(is_swapped, second, first),
        np.where(is_swapped, first, second),
    ]
    values = np.array(Program(*scales).floats([space.values([formula], np.vstack(points))[0]]))
    changes = [1, 1, -1, -1] @ values.reshape(len(scales), 4, -1)
    interactions = np.nan_to_num(changes.std(axis=1) / values.std(axis=1), nan=np.inf)
    interactions[1:] *= _WORTH
    return scales[int(interactions.argmin())]


def train_order(function: Callable[[Floats], Floats], sample: Floats) -> list[int]:
    """Scores that interact are neighbours, since the rank grows with what a cut parts. Those that
    hardly do are at the ends, where an axis costs least."""
    size, (base, other) = sample.shape[1] - 1, np.split(sample[:16], 2)
    is_moved = np.eye(size, size + 1, dtype=bool)
    is_moved = (is_moved[:, None] | is_moved)[:, :, None]
    pairs = function(np.where(is_moved, other, base).reshape(-1, size + 1)).reshape(size, size, -1)
    singles = np.einsum("iin->in", pairs) - function(base)
    bonds = np.abs(pairs - function(base) - singles - singles[:, None]).mean(axis=2)
    np.fill_diagonal(bonds, 0.0)
    totals, effects = bonds.sum(axis=1), np.abs(singles).mean(axis=1)
    ends = [k for k in np.argsort(-effects).tolist() if totals[k] < _SLIGHT_BONDS * totals.max()][
        :2
    ]
    order, rest = ends[:1], [k for k in range(size) if k not in ends]
    while rest:
        order.append(min(rest, key=lambda k: bonds[k, rest].sum() - bonds[k, order].sum()))
        rest.remove(order[-1])
    return order + ends[1:]

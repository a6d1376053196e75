"""Continuous variables with a joint law, as functions of independent standard normal scores.

A point is a row of those scores followed by a threshold z, with which a formula may be compared.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import compress

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.integration.spaces import Coupling, Space
from pacalpy._dependent.reliability.loadings import loadings
from pacalpy._dependent.reliability.score_maps import FARTHEST, ScoreMap, tabulated
from pacalpy._dependent.symbolic.calculus import elementary
from pacalpy._dependent.symbolic.centring import Centred, centred
from pacalpy._dependent.symbolic.programs import Program, Register
from pacalpy._dependent.symbolic.terms import Term, indices, variable
from pacalpy._ext.lines.evaluator import Evaluator
from pacalpy._families.gamma import GammaDistr
from pacalpy._families.symmetric import StudentTDistr
from pacalpy._numerics.cubature.rules import normal_tails
from pacalpy._numerics.doubles import EPSILON, HUGE, TINY
from pacalpy._variables.distr import Distr

_PILOT = 512
_COST_OF_LIFTING = 150.0  # for each variable
_SLIGHT_EFFECT = 0.003  # beside the greatest: too slight to round off a break
_OFFSET = FARTHEST + 1  # makes a score positive, for a table


def at_threshold_zero(scores: Floats) -> Floats:
    """Rows of scores as the points of a `StandardSpace`, which end with a threshold."""
    return np.pad(np.atleast_2d(scores), [(0, 0), (0, 1)])


class _Student:
    """A score y / sqrt(W) of Student's law, with W a gamma variable, made a normal score."""

    def __init__(self, df: float, place: int) -> None:
        self.place, self.mixing = place, ScoreMap(GammaDistr(df / 2, 2 / df))
        student = ScoreMap(StudentTDistr(df))

        def logs(s: Floats) -> Floats:  # s is sign(t) log(1 + |t|)
            return np.log(student.scores(np.sign(s) * np.expm1(np.abs(s))) + _OFFSET)

        t = student.quantiles(np.linspace(0, FARTHEST - 0.5, 38)[1:])
        steps = np.unique(np.log1p(t[t < HUGE]))
        edges, powers, _ = tabulated(logs, np.array([*-steps[::-1], 0.0, *steps]))
        self.table = edges, np.column_stack([powers, np.tile([-_OFFSET, 1.0], (len(powers), 1))])


class StandardSpace:
    """Score k belongs to variable k. A common factor of some variables adds one more."""

    def __init__(self, space: Space) -> None:
        self._variables = space.variables
        self.maps = [ScoreMap(member) for member in space.variables]
        self.threshold = variable(len(self.maps))
        self.dimension = len(self.maps)
        self.independent = space.free
        self.separate = space.free  # the variables whose own scores go into no other
        self._mixed: dict[int, tuple[list[tuple[int, float]], _Student | None]] = {}
        self._others: list[Coupling] = []
        for coupling in space.couplings:
            if elliptical := coupling.joint._as_elliptical():
                self._mix(coupling, *elliptical)
            else:
                self._others.append(coupling)
        self._map_of = cache(ScoreMap)
        self.evaluator = cache(self._evaluator)

    def _mix(self, coupling: Coupling, correlations: Floats, df: float) -> None:
        _, which, places = coupling
        matrix, student = loadings(correlations[np.ix_(which, which)]), None
        scores = [*places, self.dimension][: matrix.shape[1]]
        self.dimension += len(scores) - len(places)
        if df < math.inf:
            student = _Student(df, self.dimension)
            self.dimension += 1
        for place, row, column in zip(places, matrix.tolist(), matrix.T, strict=False):
            self._mixed[place] = [p for p in zip(scores, row, strict=True) if p[1]], student
            if student is None and np.count_nonzero(column) == 1:
                self.separate.append(place)

    def tails(self, k: int, x: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The cdf and the sf of a `separate` variable, given the other scores of the points."""
        if k not in self._mixed:
            return self.maps[k].tails(x)
        weights = dict(self._mixed[k][0])
        own = weights.pop(k)
        mean = points[:, list(weights)] @ np.array(list(weights.values()))
        return normal_tails((self.maps[k].scores(x) - mean) / abs(own))

    @property
    def is_compiled(self) -> Mask:
        """Which scores an evaluator takes as they are, so that a line may run along them."""
        others = [place for coupling in self._others for place in coupling.places]
        return ~np.isin(np.arange(self.dimension), others)

    @property
    def floor(self) -> float:
        """The absolute error that the maps leave in a probability."""
        ranks = 4 * EPSILON * bool(self._others)  # which cannot come nearer to 1
        return ranks + sum(each.unresolved for each in self.maps)

    @property
    def lifting_cost(self) -> float:
        """The work of `lifted` on one point."""
        return _COST_OF_LIFTING * sum(len(coupling.which) for coupling in self._others)

    def lifted(self, points: Floats) -> Floats:
        """The points as an evaluator takes them, with the dependence that it knows nothing of."""
        points = points.copy() if self._others else points
        members: list[Distr] = []  # whose quantiles the joint laws ask for

        def ranks(member: Distr, p: Floats) -> Floats:
            members.append(member)
            return p

        for joint, which, places in self._others:
            uniform = np.empty((len(which), len(points)))
            uniform[which] = np.clip(special.ndtr(points[:, places].T), TINY, 1 - EPSILON / 2)
            members.clear()
            rows = special.ndtri(joint._from_uniform(uniform, ranks))
            for k, place in zip(which, places, strict=True):
                if members[k] is not self._variables[place]:  # as for order statistics
                    parent, own = self._map_of(members[k]), self.maps[place]
                    rows[k] = own.scores(parent.values(rows[k]) + (parent.centre - own.centre).high)
                points[:, place] = np.clip(rows[k], -FARTHEST, FARTHEST)
        return points

    def _evaluator(self, *terms: Term, as_values: Sequence[int] = ()) -> Evaluator:
        """For the variables `as_values`, it takes what their maps would give in place of scores."""
        scores, tables = Register.for_inputs(self.dimension + 1), []

        def looked_up(table: tuple[Floats, Floats], x: Register) -> Register:
            tables.append(table)
            return x.step("table", constant=len(tables) - 1)

        def value(each: ScoreMap, u: Register) -> Register:
            return u * each.line[1] + each.line[0] if each.line else looked_up(each.table, u)

        @cache
        def factor(student: _Student) -> Register:
            mixing = student.mixing
            return (value(mixing, scores[student.place]) + mixing.centre.high) ** -0.5

        inputs = {k: scores[k] for k in as_values} | {len(self.maps): scores[-1]}
        for k in set(indices(*terms)) - set(inputs):
            score = scores[k]
            if k in self._mixed:
                row, student = self._mixed[k]
                first, *others = [scores[place] * weight for place, weight in row]
                score = sum(others, first)
                if student:
                    t = score * factor(student)
                    score = looked_up(student.table, t.step("sign") * t.step("abs").step("log1p"))
            inputs[k] = value(self.maps[k], score)
        return Program(*terms).evaluator(inputs, tables)

    def values(self, terms: list[Term], points: Floats) -> Floats:
        """A row for each term."""
        return self.evaluator(*terms).at(self.lifted(points))

    @cached_property
    def pilot(self) -> Floats:
        """Some typical points, the same in every run."""
        scores = np.random.default_rng(0).standard_normal((_PILOT, self.dimension))
        return np.column_stack([scores, np.zeros(_PILOT)])

    def centred(self, term: Term) -> Centred:
        """The formula in the values that the maps give, which are measured from their centres."""
        centres = [each.centre for each in self.maps]
        sample = self.values(list(map(variable, range(len(centres)))), self.pilot[:32])
        return centred(elementary(term), centres, list(sample + [[c.high] for c in centres]))

    def order(self, formula: Term) -> float:
        """Roughly that of the breaks in its law. Orders add, over the variables that matter."""
        axes = np.eye(self.dimension + 1)[: len(self.maps)]
        effects = np.abs(self.values([formula], axes) - self.values([formula], -axes))[0]
        matter = effects >= _SLIGHT_EFFECT * effects.max()
        return sum(
            min(each.orders.values(), default=math.inf) for each in compress(self.maps, matter)
        )

    def box(self, score: float) -> list[tuple[float, float]]:
        """Bounds on the variables as far as this score, and on the threshold."""
        ends = [each.within(score) if score < math.inf else each.support for each in self.maps]
        return [*ends, (-math.inf, math.inf)]

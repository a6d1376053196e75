"""A continuous variable as a function of a standard normal score: x = F^-1(Phi(u))."""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.symbolic.centring import NARROW
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.lines.evaluator import TABLE_TERMS, Evaluator
from pacalpy._ext.masses import Share
from pacalpy._numerics import chebyshev
from pacalpy._numerics.cubature.rules import GaussRules, normal_density, normal_masses, normal_tails
from pacalpy._numerics.doubles import GREATEST_NORMAL, HUGE, LEAST_NORMAL, SUBNORMAL, TINY
from pacalpy._numerics.quadrature.rules import Rule, legendre_rule
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.density import Density
from pacalpy._variables.distr import Distr

FARTHEST = 37.5  # the score at which a tail reaches the least normal double
TABLE_ERROR = 1e-13  # in a score

_EDGES = np.array([*np.arange(0, 4, 0.5), 4, 5, 6, 7, 8.5, 10, 12, 15, 19, 24, 30, FARTHEST])
_MOST_PIECES, _MOST_HALVINGS = 400, 24
_BULK = 8.0  # the score within which a break counts, and as far as Gauss's rules look
_FINE_EDGES, _FINE_NODES = np.linspace(-_BULK, _BULK, 161), 8
_MANY_POINTS = 2000  # for a table of the tails to pay
_LEAST_TAIL = 1e-307  # where that table ends
# From this order on, a break costs an integral less to cross than to stop at. The ends of a
# uniform law have order 1, and the kinks of a triangular one order 2.
_SHARP = 4.5
_MOST_BREAKS = 16


@cache
def _to_powers() -> Floats:
    """Takes a Chebyshev series to the coefficients of powers, which the kernel sums."""
    matrix = np.zeros((TABLE_TERMS, TABLE_TERMS))
    for k, row in enumerate(np.eye(TABLE_TERMS)):
        matrix[k, : k + 1] = np.polynomial.chebyshev.cheb2poly(row)
    return matrix


def tabulated(
    logs: Callable[[Floats], Floats], edges: Floats, of_values: bool = False
) -> tuple[Floats, Floats, Floats]:
    """Piecewise polynomials for a function: their edges, their coefficients, and their errors.

    Those are errors of the argument, unless they are to be `of_values`.
    """
    nodes, to_powers = chebyshev.nodes(TABLE_TERMS), _to_powers()
    low, high, kept = edges[:-1], edges[1:], list[Floats]()
    for remaining in range(_MOST_HALVINGS, -1, -1):
        middle = 0.5 * (low + high)
        values = logs((middle[:, None] + np.outer(high - middle, nodes)).ravel())
        series = chebyshev.series_of(values.reshape(-1, TABLE_TERMS))
        slope = np.abs(series[:, 1]) / (high - middle)
        # These series are short, and their last term but one would halve far too many pieces.
        misses = np.maximum(
            chebyshev.tail_size(series, 1) - 1e-15 * (2 + np.abs(series[:, 0])), 0.0
        )
        errors = misses / (1 + np.abs(series[:, 0]) if of_values else np.maximum(slope, TINY))
        again = errors > TABLE_ERROR
        pieces = sum(len(rows) for rows in kept) + low.size + again.sum()
        again &= remaining > 0 and pieces < _MOST_PIECES
        kept.append(np.column_stack([low, errors, series @ to_powers])[~again])
        low, high = np.append(low[again], middle[again]), np.append(middle[again], high[again])
        if low.size == 0:
            break
    rows = np.vstack(kept)
    rows = rows[np.argsort(rows[:, 0])]
    return np.append(rows[:, 0], edges[-1]), rows[:, 2:], rows[:, 1]


class ScoreMap:
    """Its values are measured from `centre`, which is 0 unless the variable is narrow."""

    def __init__(self, variable: Distr) -> None:
        self.law = variable._law_at(USUAL_DEPTH)
        assert self.law.density is not None
        lower, median, upper = self.law.density.quartiles()
        self.width = (upper - lower).high / 1.349  # the deviation, if it is normal
        is_narrow = self.width < NARROW * abs(median.high)
        self.centre = median if is_narrow else DoubleDouble(0.0)
        self.median = (median - self.centre).high
        self._density = self.law.density.transformed(shift=-self.centre)
        self.support = self._density.lower.high, self._density.upper.high
        self.unresolved = 0.0  # the probability that its table may misplace

    def quantiles(self, u: Floats, density: Density | None = None) -> Floats:
        density = density or self._density
        logs, x = special.log_ndtr(-np.abs(u)) + density.log_mass, np.empty(u.shape)
        x[u < 0] = density.tail(False).points(logs[u < 0])
        x[u >= 0] = density.tail(True).points(logs[u >= 0])
        return x

    def tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Its cdf and its sf."""
        if self.line:
            return normal_tails((x - self.line[0]) / self.line[1])
        is_low, small = x < self.median, np.empty(x.shape)
        for upper, which in ((False, is_low), (True, ~is_low)):
            table = self._tail_tables[upper] if x.size >= _MANY_POINTS else None
            if table:
                steps = self._signs[int(upper)] * (x[which] - self._origins[upper].high)
                found = table.at(np.log(np.maximum(steps, SUBNORMAL))[:, None])[0]
                small[which] = np.where(found > _LEAST_TAIL, found, 0.0)
            else:
                small[which] = self._small_tail(self._density, x[which], upper)
        return np.where(is_low, small, 1 - small), np.where(is_low, 1 - small, small)

    def _small_tail(self, density: Density, x: Floats, upper: bool) -> Floats:
        tail = density.tail(upper)
        return (
            Share(tail, tail, -math.inf if upper else math.inf, 1.0).values(x, False) / density.mass
        )

    @cached_property
    def _tail_tables(self) -> list[Evaluator | None]:
        """The inverses of the halves of `table`: ten times as quick as the law itself."""
        found: list[Evaluator | None] = []
        for upper, density, sign in zip((False, True), self._moved, self._signs, strict=True):
            u = self.table[0][self.table[0] >= 0 if upper else self.table[0] <= 0]
            steps = np.abs(self.quantiles(u, density))

            def logs(
                s: Floats, upper: bool = upper, density: Density = density, sign: float = sign
            ) -> Floats:
                return np.log(
                    np.maximum(self._small_tail(density, sign * np.exp(s), upper), SUBNORMAL)
                )

            is_whole = (steps > TINY) & (steps < HUGE)
            edges, powers, errors = tabulated(
                logs, np.unique(np.log(steps[is_whole])), of_values=True
            )
            rows = np.column_stack([powers, np.tile([0.0, 1.0], (len(powers), 1))])
            is_good = is_whole.all() and errors.max() <= TABLE_ERROR
            found.append(
                Evaluator(1, [("table", 0, 0, 0.0)], [1], [(edges, rows)]) if is_good else None
            )
        return found

    def scores(self, x: Floats) -> Floats:
        if self.line:
            return (x - self.line[0]) / self.line[1]
        below, above = self.tails(x)
        return np.where(below < above, 1.0, -1.0) * special.ndtri(np.minimum(below, above))

    @cached_property
    def line(self) -> tuple[float, float] | None:
        """The mean and the deviation, if it is normal."""
        u = np.array([-20.0, -4.0, -1.0, 1.0, 4.0, 20.0])
        x = self.quantiles(u) - self.median
        slope = float(x[-1] - x[0]) / 40
        rounding = 1e-14 * slope * np.abs(u) + 1e-15 * abs(self.median)
        is_normal = math.isfinite(slope) and (np.abs(x - slope * u) <= rounding).all()
        return (self.median, slope) if is_normal else None

    def within(self, score: float) -> tuple[float, float]:
        """Its bounds as far as this score."""
        low, high = self.quantiles(np.array([-score, score]))
        return float(low), float(high)

    @cached_property
    def orders(self) -> dict[float, float]:
        """Of each point at which its density starts, ends or is not smooth."""
        density = self._density
        orders = {f.at.high: f.order for f in density.features if f.blur == 0}
        orders.update({end.high: 1.0 for interval in density.support for end in interval})
        orders.update(zip(self.support, self._end_powers.tolist(), strict=True))
        return {x: order for x, order in orders.items() if math.isfinite(x) and order >= 0}

    @cached_property
    def breaks(self) -> Floats:
        """The sharpest of those points."""
        sharp = [
            x for x in sorted(self.orders, key=self.orders.__getitem__) if self.orders[x] < _SHARP
        ]
        return np.sort(sharp[:_MOST_BREAKS])

    @property
    def features(self) -> Floats:
        """All its breaks and bumps."""
        return np.array([feature.at.high for feature in self._density.features])

    @cached_property
    def _end_powers(self) -> Floats:
        """The power of the distance as which the mass near each end grows. Nan if it has none."""
        near, far = (np.abs(np.subtract(self.within(u), self.support)) for u in (5.0, 3.0))
        return np.asarray(np.diff(special.log_ndtr([-5.0, -3.0])) / np.log(far / near))

    @cached_property
    def inner_breaks(self) -> Floats:
        return self.breaks[(self.support[0] < self.breaks) & (self.breaks < self.support[1])]

    @cached_property
    def is_smooth(self) -> bool:
        """Whether Hermite's rules suit it: it has no break in its bulk, and no two blunt ends."""
        if self.inner_breaks.size and (np.abs(self.scores(self.inner_breaks)) < _BULK).any():
            return False
        return not (self._end_powers < _SHARP).all()

    @cached_property
    def _is_near(self) -> list[bool]:
        return [abs(end - self.median) < self.width / NARROW for end in self.support]

    @cached_property
    def _origins(self) -> list[DoubleDouble]:
        """For each half, a point outside it: its end if that is near, so that the distance from the
        end keeps its digits."""
        ends = self._density.lower, self._density.upper
        others = DoubleDouble(self.median + self.width), DoubleDouble(self.median - self.width)
        return [
            end if near else x for end, x, near in zip(ends, others, self._is_near, strict=True)
        ]

    @property
    def _signs(self) -> Floats:
        """The side of its origin on which each half lies."""
        return np.where(self._is_near, [1.0, -1.0], [-1.0, 1.0])

    @cached_property
    def _moved(self) -> list[Density]:
        return [self._density.transformed(shift=-origin) for origin in self._origins]

    @cached_property
    def table(self) -> tuple[Floats, Floats]:
        """For an `Evaluator`: the logarithm of each half's distance from its origin."""

        def logs(u: Floats) -> Floats:
            x = np.empty(u.shape)
            x[u < 0], x[u >= 0] = map(self.quantiles, (u[u < 0], u[u >= 0]), self._moved)
            return np.asarray(np.log(np.clip(np.abs(x), LEAST_NORMAL, GREATEST_NORMAL)))

        inner = self.scores(
            np.array(sorted(self.orders, key=self.orders.__getitem__)[: _MOST_PIECES // 3])
        )
        inner = inner[(np.abs(inner) < FARTHEST) & (np.abs(inner) > 1e-14)]
        edges, powers, errors = tabulated(logs, np.unique([*-_EDGES, *_EDGES, *inner]))
        misses = np.where(errors > TABLE_ERROR, np.minimum(errors, 1), 0)
        self.unresolved = float(normal_masses(edges) @ misses)
        half = (edges[:-1] >= 0).astype(np.intp)
        bases = np.array([origin.high for origin in self._origins])
        return edges, np.column_stack([powers, bases[half], self._signs[half]])

    def values(self, u: Floats) -> Floats:
        """`quantiles`, from the table."""
        if self.line:
            return self.line[0] + self.line[1] * u
        return np.asarray(self._looked_up.at(u[:, None])[0])

    @cached_property
    def _looked_up(self) -> Evaluator:
        return Evaluator(1, [("table", 0, 0, 0.0)], [1], [self.table])

    def fine_rule(self, edges: Floats | None = None) -> Rule:
        """A composite rule in the score, which stands for the law. It is cut at these edges too."""
        edges = np.concatenate(
            [_FINE_EDGES, self.scores(self.inner_breaks), [] if edges is None else edges]
        )
        edges = np.unique(edges.clip(-_BULK, _BULK))
        nodes, weights = legendre_rule(_FINE_NODES)
        u = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
        weights = np.outer(np.diff(edges), weights).ravel() * normal_density(u)
        return Rule(u, weights / weights.sum())

    def gauss_rules(self, fine: Rule) -> Callable[[int], Rule]:
        """By their size: the rules that are exact for polynomials in x, with scores for nodes."""
        rules = GaussRules(Rule((self.values(fine.nodes) - self.median) / self.width, fine.weights))

        @cache
        def rule(size: int) -> Rule:
            nodes, weights = rules(size)
            return Rule(self.scores(self.median + self.width * nodes).clip(-_BULK, _BULK), weights)

        return rule

    @cached_property
    def gauss_rule(self) -> Callable[[int], Rule]:
        return self.gauss_rules(self.fine_rule())

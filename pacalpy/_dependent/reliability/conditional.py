"""An event's probability in closed form, given the variables that its limit states share.

Once those are fixed, each limit state is a X + b in at most one other variable X, and the chance of
its sign is a value of X's cdf. Given the load S, P(A < S and B < S) is F_A(S) F_B(S).
"""

from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import combinations
from operator import or_

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.reliability.descent import gradients
from pacalpy._dependent.reliability.patterns import Stretches, around, chances, in_order
from pacalpy._dependent.reliability.score_maps import FARTHEST
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.calculus import derivative, nonlinear
from pacalpy._dependent.symbolic.limit_states import LimitStates
from pacalpy._dependent.symbolic.terms import ZERO, Term, substituted, variable
from pacalpy._ext.lines.crossings import crossings
from pacalpy._numerics.doubles import HUGE, TINY

_SLIGHT = 0.2  # a variable with less of its limit states' gradients makes a step of the probability
_STEP_SCORES = np.array([-FARTHEST, -8.0, 0.0, 8.0, FARTHEST])  # which frame such a step
_COST_OF_LIMIT = 150.0
# The lines of one call share so many samples, within these bounds for each.
_SCANNED, _SWITCH_SAMPLES = 2**15, (49, 4097)
_SAMPLES_PER_ROOT = 8


def free_variables(
    space: StandardSpace, limits: list[Term], weights: Floats | None = None
) -> list[int]:
    """As many as can be, no two in one limit state, and with the greatest least weight."""
    barred = nonlinear(*limits)
    linear = [k for k in space.separate if not barred >> k & 1]
    beside = {k: reduce(or_, [g.mask for g in limits if g.mask >> k & 1], 1 << k) for k in linear}
    weight = dict(enumerate(np.ones(space.dimension) if weights is None else weights))
    order = sorted(linear, key=lambda k: (beside[k].bit_count(), -weight[k]))

    def greedily(first: int) -> list[int]:
        free, barred = list[int](), 0
        for k in [first, *order]:
            if not barred >> k & 1:
                free, barred = [*free, k], barred | beside[k]
        return free

    return max(
        map(greedily, order), key=lambda ks: (len(ks), min(weight[k] for k in ks)), default=[]
    )


class Conditional:
    """It fixes as few variables as it can, and leaves free those that matter most."""

    def __init__(self, space: StandardSpace, states: LimitStates, threshold: float) -> None:
        self.space, self.states = space, states
        limits, sample = (
            states.limits,
            space.pilot[:16] + threshold * np.eye(space.dimension + 1)[-1],
        )
        slopes = gradients(lambda x: space.values(limits, x), sample)[1]
        slopes /= np.maximum(np.linalg.norm(slopes, axis=2, keepdims=True), TINY)
        self.influence: Floats = np.abs(slopes).mean(axis=0)  # of each score on each limit state
        self.free = free_variables(
            space, limits, np.where(self.influence > 0, self.influence, 1).min(axis=0)
        )
        self.shared = [k for k in range(space.dimension) if k not in self.free]
        self._groups = {
            k: group
            for k in self.free
            if (group := tuple(j for j, limit in enumerate(limits) if limit.mask >> k & 1))
        }
        self._certain = tuple(set(range(len(limits))).difference(*self._groups.values()))
        self.most_limits = max(map(len, [self._certain, *self._groups.values()]))  # in a pattern

    @cached_property
    def _lines(self) -> list[tuple[Term, Term]]:
        """The a and the b of each limit state."""
        lines = [(ZERO, limit) for limit in self.states.limits]
        for k, group in self._groups.items():
            for j in group:
                limit = lines[j][1]
                lines[j] = derivative(limit, k), substituted([limit], {variable(k): ZERO})[0]
        return lines

    @property
    def _terms(self) -> list[Term]:
        return [term for line in self._lines for term in line]

    @cached_property
    def cost(self) -> float:
        evaluating = self.space.evaluator(*self._terms).cost + self.space.lifting_cost
        return _COST_OF_LIMIT * len(self._lines) + evaluating

    @property
    def has_rivals(self) -> bool:
        """Whether limit states can take over from one another."""
        return bool(self._certain) or any(len(group) > 1 for group in self._groups.values())

    def chances(self, points: Floats, events: Indices) -> Floats:
        values = self.space.values(self._terms, points)
        return chances(self.states, events, self._stretches(points, values[0::2], values[1::2]))

    def _stretches(self, points: Floats, slopes: Floats, values: Floats) -> Iterator[Stretches]:
        if self._certain:
            pattern = sum((values[j] > 0) << bit for bit, j in enumerate(self._certain))
            yield Stretches(self._certain, np.array([pattern]), np.ones((1, len(values[0]))))
        for k, group in self._groups.items():
            a, b = slopes[list(group)], values[list(group)]
            bits, thresholds = 1 << np.arange(len(group)), -b / a
            is_constant = ~np.isfinite(thresholds)
            first = np.sum(np.where(is_constant, b > 0, a < 0) * bits[:, None], axis=0)
            thresholds[is_constant] = np.inf
            thresholds, patterns = in_order(first, thresholds, bits)
            yield Stretches(group, patterns, around(*self.space.tails(k, thresholds, points)))

    @cached_property
    def _switches(self) -> list[Term]:
        """Formulas in the shared variables, at whose roots the probability breaks or is steep."""
        maps = self.space.maps
        terms = [self._lines[j][1] for j in self._certain]
        terms += [
            variable(k) - x for k in self.shared if k < len(maps) for x in maps[k].inner_breaks
        ]
        for k, group in self._groups.items():
            lines = [self._lines[j] for j in group]
            for j, (a, b) in zip(group, lines, strict=True):
                steep = (
                    maps[k].quantiles(_STEP_SCORES)
                    if self.influence[j, k] < _SLIGHT
                    else np.empty(0)
                )
                terms += [a, *[a * x + b for x in [*maps[k].breaks, *steep] if abs(x) < HUGE]]
            terms += [a * d - b * c for (a, b), (c, d) in combinations(lines, 2)]
        return list(dict.fromkeys(terms))

    def breaks(
        self, origins: Floats, directions: Floats, ignored: int = 0
    ) -> tuple[Floats, Mask, float]:
        """A row of them along each line, whether that may be incomplete, and the work.

        Switches that depend on the `ignored` variables, a mask, are left for inner integrals.
        """
        space, count = self.space, len(origins)
        moving = sum(1 << k for k in np.flatnonzero(directions.any(axis=0)).tolist())
        moving |= sum(1 << k for k in range(len(space.maps)) if k not in space.independent)
        terms = [term for term in self._switches if term.mask & moving and not term.mask & ignored]
        switches = list(map(space.evaluator, terms)) if space.is_compiled.all() else []
        samples = int(np.clip(_SCANNED // count, *_SWITCH_SAMPLES))
        reach, exactly = np.full(count, FARTHEST), np.zeros(count)
        found = [crossings(s, origins, directions, reach, exactly, samples)[1] for s in switches]
        # Where a switch oscillates, the scan may have missed some of its roots.
        most = samples // _SAMPLES_PER_ROOT
        is_doubtful = np.isfinite(np.vstack([np.empty((0, count)), *[r[most:] for r in found]]))
        work = count * (samples + 10) * sum(switch.cost + 5 for switch in switches)
        rows = np.vstack([np.empty((0, count)), *[roots[:most] for roots in found]]).T
        return rows, is_doubtful.any(axis=0), work

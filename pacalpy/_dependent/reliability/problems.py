"""Events in standard space, and the probabilities that are asked of them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.conditional import Conditional, free_variables
from pacalpy._dependent.reliability.design_points import DesignPoints, Search
from pacalpy._dependent.reliability.frames import curvatures
from pacalpy._dependent.reliability.patterns import MOST_LIMITS
from pacalpy._dependent.reliability.score_maps import FARTHEST
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.limit_states import (
    LimitStates,
    comparisons,
    decided,
    without_kinks,
    without_poles,
)
from pacalpy._dependent.symbolic.terms import Term, walk
from pacalpy._numerics.doubles import TINY

NEAR_SCORE = 13.0  # a pole or the edge of a domain is looked for as far as this
_MOST_PIECES = 16  # smooth ones that lines are scanned for, in place of a limit state with kinks
_MOST_CLEARED = 60  # terms of a limit state whose fractions are worth clearing
_MOST_CUT_SETS = 128


class Goal(NamedTuple):
    """The error that is accepted in a probability p: so much in the bulk, and so much of p."""

    absolute: float
    relative: float

    @classmethod
    def within(cls, tol: float) -> "Goal":
        """For each probability of a spline, which may miss the cdf by `tol` with all its errors."""
        return cls(max(tol / 10, 2e-14), min(max(1e4 * tol, 1e-9), 1e-2))

    def __call__(self, p: Floats) -> Floats:
        # It falls as a root, since a spline would carry a larger error from a tail into the bulk.
        p = np.maximum(p, TINY)
        return np.minimum(self.absolute * np.sqrt(np.minimum(8 * p, 1.0)), self.relative * p)


def out_of_reach(space: StandardSpace) -> str:
    """Why a result is no better than it is."""
    return f"no finer integral over its {len(space.maps)} entangled variables is in reach"


class Problem:
    """Some events, which may depend on the threshold. `threshold` is a typical value of that."""

    def __init__(
        self, space: StandardSpace, events: Sequence[Term], threshold: float = 0.0
    ) -> None:
        self.space, self._events, self._threshold = space, list(events), threshold
        self._box = space.box(FARTHEST)
        self._smooth = without_kinks(events, self._box, max(MOST_LIMITS, 3 * space.dimension))

    @cached_property
    def is_smooth(self) -> bool:
        """Whether the limit states of `states` have no kinks."""
        most = max(_MOST_PIECES, len(comparisons(*self._events)))
        return self._smooth is not None and len(comparisons(*self._smooth)) <= most

    def _limit_states(self, events: list[Term]) -> LimitStates:
        states = LimitStates(decided(without_poles(events, self.space.box(NEAR_SCORE)), self._box))
        if len(states.limits) > MOST_LIMITS:
            raise TooIntricate
        return states

    @cached_property
    def states(self) -> LimitStates:
        """As lines use them."""
        return self._limit_states(self._smooth if self._smooth and self.is_smooth else self._events)

    @cached_property
    def _for_search(self) -> tuple[LimitStates, list[Floats]]:
        """Limit states and their cut sets. Smooth pieces give each design point a start."""
        if self._smooth and not self.is_smooth:
            with suppress(TooIntricate):
                return _with_cut_sets(self._limit_states(self._smooth))
        return _with_cut_sets(self.states)

    @property
    def certainty(self) -> float | None:
        """0 or 1, if the first event comes out the same as far as doubles reach."""
        event = decided(self._smooth or self._events, self._box)[0]
        return None if event.mask else event.constant

    @property
    def only_limit(self) -> Term | None:
        """What is positive in the first event, if that is a single comparison."""
        event = self._events[0]
        return event.parts[0] if comparisons(event) == [event] else None

    @cached_property
    def conditional(self) -> Conditional | None:
        """None unless some variable can be integrated in closed form."""
        if self._smooth is None:
            return None
        states = LimitStates(decided(self._smooth, self._box))
        count = len(free_variables(self.space, states.limits))
        # x / (x + y) > z is linear in x once it no longer divides.
        longest = max([len(walk(limit)) for limit in states.limits], default=0)
        if self.space.dimension - count > 1 and longest < _MOST_CLEARED:
            cleared = LimitStates(decided(without_poles(self._smooth, self._box, True), self._box))
            if len(free_variables(self.space, cleared.limits)) > count:
                states, count = cleared, count + 1
        if not (states.limits and (count or self.space.dimension == 1)):
            return None
        conditional = Conditional(self.space, states, self._threshold)
        return conditional if conditional.most_limits <= MOST_LIMITS else None

    def limits(self, points: Floats) -> Floats:
        """Those of the search for design points."""
        return self.space.values(self._for_search[0].limits, points)

    @property
    def cut_sets(self) -> list[Floats]:
        return self._for_search[1]


def _with_cut_sets(states: LimitStates) -> tuple[LimitStates, list[Floats]]:
    found = [states.cut_sets(event, _MOST_CUT_SETS) for event in states.events]
    if not states.limits or any(rows is None for rows in found):
        raise TooIntricate
    return states, [rows for rows in found if rows is not None]


class Targets:
    """Probabilities that are found together: each of an event, by its number, at a threshold."""

    def __init__(self, problem: Problem, events: Indices, thresholds: Floats) -> None:
        self.problem, self.events, self.thresholds = problem, events, thresholds
        self.count = events.size
        self.unfound = np.zeros(self.count)  # as the last `Search` gave it

    def search(self, precision: float) -> DesignPoints:
        problem = self.problem
        cut_sets = [problem.cut_sets[event] for event in self.events]
        search = Search(problem.limits, problem.space.dimension, self.thresholds, cut_sets)
        found = search.run(precision)
        self.unfound = search.unfound
        return found

    @cached_property
    def design_points(self) -> DesignPoints:
        return self.search(precision=0.01)

    def curvatures(self, found: DesignPoints) -> Floats:
        return curvatures(self.problem.limits, found, self.thresholds[found.target])

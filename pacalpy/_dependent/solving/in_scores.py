"""A problem taken into standard space: centred, and without the points where it is undefined."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.reliability.laws import LawOfFormula
from pacalpy._dependent.reliability.probabilities import Chance
from pacalpy._dependent.reliability.problems import NEAR_SCORE, Goal, out_of_reach
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.solving.domains import DROPPED, require_mostly_defined
from pacalpy._dependent.symbolic.calculus import domain_limits
from pacalpy._dependent.symbolic.limit_states import above
from pacalpy._dependent.symbolic.programs import bounds
from pacalpy._dependent.symbolic.terms import ONE, ZERO, Term, product
from pacalpy._laws.law import Law, law_of
from pacalpy._piecewise.accuracy import Error

_SMOOTH_ORDER = 7.0  # of the breaks of a result that a spline can cross
_NO_LOSS = 1e-30  # outside a domain
_ROUGHLY = 0.01  # a relative error: for such a loss, and the most for a condition


class InScores:
    """A formula where a condition is 1. For an event alone, the formula is a number."""

    def __init__(self, space: Space, formula: Term, condition: Term) -> None:
        self._space = StandardSpace(space)
        self._formula, self._is_conditioned = self._space.centred(formula), condition is not ONE
        event = self._space.centred(condition).whole
        has_event, has_value = self._domain(event), self._domain(self._formula.rest)
        undefined = ONE - has_event * (ONE - event * (ONE - has_value))
        self._lost = (
            0.0 if undefined is ZERO else Chance(self._space, undefined, _ROUGHLY).best()[0]
        )
        require_mostly_defined(self._lost)
        self._valid = event * has_event * has_value if self._lost > _NO_LOSS else event

    def _domain(self, term: Term) -> Term:
        box = self._space.box(NEAR_SCORE)
        doubtful = [limit for limit in domain_limits(term) if not bounds(limit, box)[0] >= 0]
        return product((above(limit), 1.0) for limit in doubtful)

    def chance(self, tol: float | None) -> Chance:
        return Chance(self._space, self._valid, tol)

    def settled(self, chance: Chance) -> tuple[float, Error]:
        """The probability that it has come to, with all its errors."""
        value, doubt = chance.estimate
        error = Error(0.0, doubt if value or math.isinf(doubt) else 0.0, out_of_reach(self._space))
        return value, error.then(self._dropped(value))

    def _dropped(self, mass: float) -> Error:
        return Error(0.0, self._lost * mass, DROPPED)

    @cached_property
    def _mass(self) -> tuple[float, float]:
        return self.chance(None).best() if self._is_conditioned else (1 - self._lost, 0.0)

    @property
    def is_impossible(self) -> bool:
        return self._mass == (0.0, 0.0)

    @property
    def has_sharp_breaks(self) -> bool:
        return self._space.order(self._formula.rest) < _SMOOTH_ORDER

    def routes(
        self, usual: Goal, tol: float | None
    ) -> tuple[Callable[[], Law | None], Callable[[], Law | None]]:
        """The `exact` and the `best` law of a `LawOfFormula`. Each gives None if it cannot."""
        (mass, doubt), route, goal = self._mass, None, Goal.within(tol) if tol else usual
        with suppress(TooIntricate):
            if doubt < _ROUGHLY * mass:
                route = LawOfFormula(self._space, self._formula, self._valid, mass, goal, bool(tol))

        def attempt(method: Callable[[LawOfFormula], Law | None]) -> Law | None:
            with suppress(TooIntricate):
                if route and (law := method(route)):
                    error = law.error.then(Error(0.0, doubt, out_of_reach(self._space)))
                    return law_of(None, law.density, law.depth, mass, error.then(self._dropped(1)))
            return None

        return lambda: attempt(LawOfFormula.exact), lambda: attempt(LawOfFormula.best)

"""Chooses the route for a formula or an event whose variables cannot be separated.

    its variables                     a law                           a probability
    all discrete                      eliminated one at a time        the same
    some with atoms                   a mixture over the atoms        the same
    one or two                        level sets                      quadrature, or level sets
    three                             as for more, or level sets      the same
    more                              quadrature, lines or a series   the same

What none of these can do, or does badly, is sampled.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from pacalpy._base.errors import DomainError
from pacalpy._base.progress import showing_progress
from pacalpy._dependent.integration.effort import MOST_WORK, Allowance, TooIntricate
from pacalpy._dependent.reliability.problems import Goal
from pacalpy._dependent.solving.cases import (
    NEGLIGIBLE,
    by_atoms,
    by_branches,
    by_plateaus,
    cases,
    plateaus,
)
from pacalpy._dependent.solving.elimination import eliminated
from pacalpy._dependent.solving.in_scores import InScores
from pacalpy._dependent.solving.possibility import is_seen_to_happen
from pacalpy._dependent.solving.sampled import sampled_law
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.terms import ONE, Term, substituted
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.queries import tail_masses
from pacalpy._numerics.doubles import TINY
from pacalpy._piecewise.accuracy import NO_ERROR, USUAL_DEPTH, Error

_MOST_FOR_LEVEL_SETS, _MOST_CORNERS = 3, 100
# Combinations of atoms, for each of which the rest is solved: of few variables, and of more.
_MOST_CASES, _MOST_COSTLY_CASES = 2000, 40
_SMOOTH = Goal(7e-11, 1e-6)
# What the level sets give for three variables. Another route has to do as well.
_AS_LEVEL_SETS, _LEVEL_SETS_ERROR, _LEVEL_SETS_DEPTH = Goal(1e-11, 1e-7), 1.3e-10, 21.0
_AS_SAMPLED = 1e-3  # an error that sampling is sure to beat
_GOOD_ENOUGH = 1e-9  # for level sets that have proved slow not to be tried again
_DEPTH_WITH_TOL = 16.0  # which keeps the bulk from being taken for a tail
_FAIR = 1e-6  # the error that is aimed at where there are kinks or bounded variables
_USUAL_WORK = 4e9  # for the progress bar
_SHORT_TRIAL, _LONG_TRIAL = 2e9, 5e9
_TOO_RARE = "it can happen, but is too rare to be computed"


class EventEstimate(NamedTuple):
    """A probability, which has its relative accuracy down to exp(-depth)."""

    value: float
    error: Error
    depth: float

    @property
    def doubt(self) -> float:
        """Its whole error."""
        return self.error.absolute + self.value * self.error.relative

    @classmethod
    def of(cls, indicator: Law) -> "EventEstimate":
        atoms = indicator.atoms
        value = float(atoms.masses[atoms.points == 1].sum()) if atoms else 0.0
        return cls(value, indicator.error, indicator.depth)


class Solver(Protocol):
    """Solves smaller problems of the same kinds."""

    leaves: Leaves

    def restricted(self, formula: Term, condition: Term) -> Law | None: ...

    def probability(self, event: Term) -> EventEstimate: ...


class Plan:
    """For a formula where a condition is 1. An event is a formula whose values are 0 and 1."""

    def __init__(self, solver: Solver, formula: Term, condition: Term = ONE) -> None:
        roots = formula, condition
        self._solver, self._leaves, self._roots = solver, solver.leaves, roots
        needed = self._leaves.needed(*roots)
        self._laws = {i: self._leaves.variables[i]._law_at(USUAL_DEPTH) for i in needed}
        self._space, (formula, condition) = self._leaves.space(needed, roots)
        self._terms = formula, condition  # in the numbers of that space
        self._atoms = {
            i: int(np.sum(law.atoms.masses > NEGLIGIBLE)) + bool(law.density)
            for i, law in self._laws.items()
            if law.atoms
        }
        self._continuous = sum(law.density is not None for law in self._laws.values())
        self._has_scores = all(each.joint._has_marginals for each in self._space.couplings)
        self._inherited = NO_ERROR
        for law in self._laws.values():
            self._inherited = self._inherited.then(law.error)

    @property
    def mass(self) -> float:
        """1, unless a user gave a variable another total."""
        return math.prod(
            law.mass for i, law in self._laws.items() if not self._leaves.bound >> i & 1
        )

    @property
    def _depth(self) -> float:
        return min([law.depth for law in self._laws.values()], default=USUAL_DEPTH)

    @property
    def _corners(self) -> int:
        """The combinations of the variables' breaks, each of which level sets would stop at."""
        features = [law.density.features for law in self._laws.values() if law.density]
        return math.prod(max(1, sum(f.blur == 0 for f in each)) for each in features)

    def _by_atoms(self) -> int:
        """The variable whose atoms are to be taken one at a time."""
        most = _MOST_CASES if self._continuous <= _MOST_FOR_LEVEL_SETS else _MOST_COSTLY_CASES
        if math.prod(self._atoms.values()) > most:
            raise TooIntricate
        return min(self._atoms, key=self._atoms.__getitem__)

    def law(self, tol: float | None) -> Law | None:
        """That of the formula where the condition is 1, with the mass of that event."""
        with np.errstate(all="ignore"), showing_progress("propagate", _USUAL_WORK):
            try:
                if self._continuous and self._atoms:
                    index, solve = self._by_atoms(), self._solver.restricted
                    return by_atoms(index, *self._roots, self._leaves, solve)
                law = self._continuous_law(tol) if self._continuous else self._eliminated()
            except TooIntricate:
                law = sampled_law(*self._terms, self._space, tol)
            else:
                if law and self._has_scores and self._miss(law) > max(_AS_SAMPLED, tol or 0.0):
                    law = min(
                        law, sampled_law(*self._terms, self._space, tol) or law, key=self._miss
                    )
        return law and replace(law, error=self._inherited.then(law.error))

    def _miss(self, law: Law) -> float:
        """Its relative error, with whatever it lacks of a mass that is known."""
        mass = self.mass if self._roots[1] is ONE else law.mass
        return (law.error.total + abs(law.measured_mass - mass)) / max(mass, TINY)

    def _eliminated(self) -> Law | None:
        return eliminated(*self._terms, list(self._laws.values()))

    def _by_level_sets(self, work: float = MOST_WORK) -> Law | None:
        if self._continuous > _MOST_FOR_LEVEL_SETS:
            raise TooIntricate
        solve = self._solver.restricted
        law = by_branches(*self._roots, self._leaves, solve, Allowance(work))
        if law is None or self._roots[1] is ONE:
            return law
        # The variables' tails were cut, and a rare condition may lie in them.
        cut = Error(0.0, math.exp(-law.depth), "the condition is too unlikely")
        return replace(law, error=law.error.then(cut))

    def _continuous_law(self, tol: float | None) -> Law | None:
        if self._continuous < _MOST_FOR_LEVEL_SETS or not self._has_scores:
            return self._by_level_sets()
        is_few = self._continuous == _MOST_FOR_LEVEL_SETS and (tol or 0.0) < _AS_SAMPLED
        if points := plateaus(*self._terms, self._space):
            if is_few:
                with suppress(TooIntricate):
                    return self._by_level_sets(_SHORT_TRIAL)
            # Its parts are not reduced again, or the formula in them would be this very problem.
            return by_plateaus(
                points,
                *self._roots,
                lambda formula, condition: Plan(self._solver, formula, condition).law(tol),
                lambda event: Plan(self._solver, event).probability(tol),
            )
        problem = InScores(self._space, *self._terms)
        if problem.is_impossible:
            return None
        if is_few and self._corners <= _MOST_CORNERS:
            return self._law_of_three(problem, tol)
        exact, best = problem.routes(_SMOOTH, tol)
        if law := exact() or best():
            return self._weighted(law, tol)
        if not is_few:
            raise TooIntricate
        return self._by_level_sets()

    def _law_of_three(self, problem: InScores, tol: float | None) -> Law | None:
        """Level sets are as exact at a break as anywhere, but may take long."""
        exact, best = problem.routes(_AS_LEVEL_SETS, tol)
        law = exact() if tol or not problem.has_sharp_breaks else None
        is_deep = law and (tol or law.depth >= _LEVEL_SETS_DEPTH)
        if law and is_deep and law.error.total <= (tol or _LEVEL_SETS_ERROR) * law.mass:
            return self._weighted(law, tol)
        with suppress(TooIntricate):
            return self._by_level_sets(_SHORT_TRIAL)
        law = law or best()
        error = law.error.total / law.mass if law else math.inf
        if error > (tol or _GOOD_ENOUGH):
            with suppress(TooIntricate):
                return self._by_level_sets(_patience(error))
        if law is None:
            raise TooIntricate
        return self._weighted(law, tol)

    def _weighted(self, law: Law, tol: float | None) -> Law:
        """With the mass and the depth of its variables."""
        density = law.density and law.density.transformed(log_weight=math.log(self.mass))
        depth = max(law.depth, _DEPTH_WITH_TOL if tol else 0.0) - math.log(law.mass)
        return law_of(None, density, min(depth, self._depth), law.mass * self.mass, law.error)

    def probability(self, tol: float | None) -> EventEstimate:
        """That of the event. `tol` is relative to it."""
        with np.errstate(all="ignore"), showing_progress("prob", _USUAL_WORK):
            estimate = self._probability(self._roots[0], tol)
        return estimate if estimate.value else self.unless_possible(estimate)

    def unless_possible(self, zero: EventEstimate) -> EventEstimate:
        """A probability of 0, with an error if the event is seen to happen."""
        if not is_seen_to_happen(self._terms[0], list(self._laws.values())):
            return zero
        # It lies beyond the depth of the integrals, or is a speck that their rounding hides.
        bound = max(math.exp(-min(zero.depth, USUAL_DEPTH)), zero.error.total)
        return zero._replace(error=Error(0.0, bound, _TOO_RARE))

    def _probability(self, event: Term, tol: float | None) -> EventEstimate:
        with suppress(TooIntricate):
            if self._continuous and self._atoms:
                return self._over_atoms(event)
            if self._continuous and self._has_scores:
                return self._continuous_probability(tol)
            return self._of_indicator(
                self._by_level_sets() if self._continuous else self._eliminated()
            )
        if event.kind in ("above", "from") and self._continuous > _MOST_FOR_LEVEL_SETS:
            return self._as_tail(event)
        return self._of_indicator(sampled_law(*self._terms, self._space, None))

    def _of_indicator(self, law: Law | None) -> EventEstimate:
        """Its two atoms check each other, since they have to make up the whole mass."""
        if law is None:
            raise DomainError("The event is not defined for any values of its variables.")
        error = self._inherited.then(law.error)
        return EventEstimate.of(law_of(law.atoms, law.density, law.depth, self.mass, error))

    def _as_tail(self, event: Term) -> EventEstimate:
        """Read off the law of what is compared, which reaches farther than a sample."""
        threshold = event.parts[0].constant if event.parts[0].kind == "sum" else 0.0
        law = self._solver.restricted(event.parts[0] - threshold, ONE)
        assert law is not None
        value = float(tail_masses(law, np.array([-threshold]), True, event.kind == "from")[0])
        return EventEstimate(value, law.error, law.depth)

    def _over_atoms(self, event: Term) -> EventEstimate:
        index = self._by_atoms()
        parts, value, error, depth = cases(index, self._leaves), 0.0, NO_ERROR, self._depth
        for done, (weight, case) in enumerate(parts):
            if weight < NEGLIGIBLE * value:
                faint = sum(weight for weight, _ in parts[done:])
                error = error.then(Error(0.0, faint, "faint atoms were left out"))
                break
            part = self._solver.probability(substituted([event], case)[0])
            value, depth = value + weight * part.value, min(depth, part.depth)
            error = error.beside(part.error, weight)
        return EventEstimate(value, error.then(self._laws[index].error), depth)

    def _continuous_probability(self, tol: float | None) -> EventEstimate:
        problem = InScores(self._space, ONE, self._terms[0])
        chance = problem.chance(tol)

        def so_far() -> EventEstimate:
            value, error = problem.settled(chance)
            return EventEstimate(value * self.mass, self._inherited.then(error), self._depth)

        if chance.by_quadrature() or (self._continuous > 2 and chance.on_grids()):
            return so_far()
        found = []
        value, error = chance.estimate
        if error > min(_LEVEL_SETS_ERROR, _FAIR * value):
            with suppress(TooIntricate):
                found.append(self._of_indicator(self._by_level_sets(_patience(error))))
        if not (found and found[0].doubt <= (tol or _FAIR) * found[0].value):
            if self._continuous <= 2:
                chance.on_grids()
            chance.on_sobol_points()
        best = min([*found, so_far()], key=lambda estimate: estimate.doubt)
        if best.doubt > max(_AS_SAMPLED, (tol or 0.0) * best.value):
            raise TooIntricate
        return best


def _patience(error: float) -> float:
    """The work that level sets may take to beat another route, which has come to this error."""
    return _SHORT_TRIAL if error < _GOOD_ENOUGH else _LONG_TRIAL if error < _FAIR else MOST_WORK

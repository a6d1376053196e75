"""Chooses the route for a formula or an event whose variables cannot be separated.

    its variables                     a law                           a probability
    all discrete                      eliminated one at a time        the same
    some with atoms                   a mixture over the atoms        the same
    one or two                        level sets                      quadrature, or level sets
    three                             lines if smooth, or level sets  quadrature, lines, level sets
    more                              lines or a Fourier series       quadrature or lines

What none of these can do is sampled.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from pacalpy._algebra.law import Law, law_of
from pacalpy._base.progress import showing_progress
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.laws import LawOfFormula
from pacalpy._dependent.reliability.probabilities import Chance
from pacalpy._dependent.reliability.problems import NEAR_SCORE, Goal
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.solving.cases import FAINT, by_atoms, by_branches, cases
from pacalpy._dependent.solving.domains import require_mostly_defined
from pacalpy._dependent.solving.elimination import eliminated
from pacalpy._dependent.solving.possibility import is_seen_to_happen
from pacalpy._dependent.solving.sampled import sampled_law
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import domain_limits
from pacalpy._dependent.symbolic.limit_states import above
from pacalpy._dependent.symbolic.programs import bounds
from pacalpy._dependent.symbolic.terms import ONE, ZERO, Term, product, substituted
from pacalpy._piecewise.accuracy import NO_ERROR, USUAL_DEPTH, Error

_MOST_FOR_LEVEL_SETS, _MOST_CORNERS = 3, 100
# Combinations of atoms, for each of which the rest is solved: of few variables, and of more.
_MOST_CASES, _MOST_COSTLY_CASES = 2000, 40
_SMOOTH = Goal(7e-11, 1e-6)
# What the level sets give for three variables. Another route has to do as well.
_AS_LEVEL_SETS, _LEVEL_SETS_ERROR, _LEVEL_SETS_DEPTH = Goal(1e-11, 1e-7), 1.3e-10, 21.0
_SMOOTH_ORDER = 7.0  # of the breaks of a result that a spline can cross
_USUAL_WORK = 4e9
_TOO_RARE = "it can happen, but is too rare to be computed"


class Estimate(NamedTuple):
    """A probability, which has its relative accuracy down to exp(-depth)."""

    value: float
    error: Error
    depth: float

    @classmethod
    def of(cls, indicator: Law | None) -> "Estimate":
        if indicator is None:
            return cls(0.0, NO_ERROR, USUAL_DEPTH)
        atoms = indicator.atoms
        value = float(atoms.masses[atoms.points == 1].sum()) if atoms else 0.0
        return cls(value, indicator.error, indicator.depth)


class Solver(Protocol):
    """Solves smaller problems of the same kinds."""

    leaves: Leaves
    tol: float | None

    def restricted(self, formula: Term, condition: Term) -> Law | None: ...

    def probability(self, event: Term) -> Estimate: ...


class Plan:
    """For some terms. `tol` is absolute in a cdf, and relative in a probability."""

    def __init__(self, solver: Solver, *roots: Term) -> None:
        self._solver, self._leaves, self._roots, self._tol = (
            solver,
            solver.leaves,
            roots,
            solver.tol,
        )
        needed = self._leaves.needed(*roots)
        self._laws = {i: self._leaves.variables[i]._law_at(USUAL_DEPTH) for i in needed}
        self._space, self._terms = self._leaves.space(needed, roots)
        self._atoms = {
            i: int(np.sum(law.atoms.masses > FAINT)) + bool(law.density)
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

    def law(self) -> Law | None:
        """That of the first term where the second is 1, with the mass of that event."""
        with np.errstate(all="ignore"), showing_progress("propagate", _USUAL_WORK):
            try:
                if self._continuous and self._atoms:
                    return by_atoms(
                        self._by_atoms(), *self._roots, self._leaves, self._solver.restricted
                    )
                law = (
                    self._continuous_law()
                    if self._continuous
                    else eliminated(*self._terms, list(self._laws.values()))
                )
            except TooIntricate:
                law = sampled_law(*self._terms, self._space, self._tol)
        return law and replace(law, error=self._inherited.then(law.error))

    def _by_level_sets(self, formula: Term, condition: Term) -> Law | None:
        if self._continuous > _MOST_FOR_LEVEL_SETS:
            raise TooIntricate
        return by_branches(formula, condition, self._leaves, self._solver.restricted)

    def _continuous_law(self) -> Law | None:
        if self._continuous < _MOST_FOR_LEVEL_SETS or not self._has_scores:
            return self._by_level_sets(*self._roots)
        is_few = self._continuous == _MOST_FOR_LEVEL_SETS and self._corners <= _MOST_CORNERS
        space = StandardSpace(self._space)
        formula, condition = space.centred(self._terms[0]), space.centred(self._terms[1]).whole
        defined, lost = self._where_defined(space, formula.rest, condition)
        mass, doubt = (
            (1 - lost, 0.0) if condition is ONE else _estimated(space, condition * defined, None)
        )
        goal = _AS_LEVEL_SETS if is_few else _SMOOTH
        if self._tol:
            goal = Goal(max(self._tol / 8, 2e-14), min(max(1e4 * self._tol, 1e-9), 1e-2))
        route, law = None, None
        with suppress(TooIntricate):
            if mass > 0 and doubt < 0.01 * mass:
                route = LawOfFormula(space, formula, condition * defined, mass, goal)
        if route and not (is_few and not self._tol and space.order(formula.rest) < _SMOOTH_ORDER):
            with suppress(TooIntricate):
                law = route.exact()
        if is_few and not (law and self._is_as_good(law)):
            with suppress(TooIntricate):
                return self._by_level_sets(*self._roots)
        law = law or (route and route.best())
        if law is None:
            if is_few:
                raise TooIntricate
            return self._by_level_sets(*self._roots)
        dropped = Error(0.0, lost + doubt, "mass outside the formula's domain was dropped")
        density = law.density and law.density.transformed(log_weight=math.log(self.mass))
        depth = min(max(law.depth, 16.0 * bool(self._tol)), self._depth)
        return law_of(None, density, depth, mass * self.mass, law.error.then(dropped))

    def _is_as_good(self, law: Law) -> bool:
        if self._tol:
            return law.error.total <= self._tol
        return law.error.total <= _LEVEL_SETS_ERROR * law.mass and law.depth >= _LEVEL_SETS_DEPTH

    def _where_defined(
        self, space: StandardSpace, formula: Term, condition: Term
    ) -> tuple[Term, float]:
        """The event that both are defined, and the probability that is lost outside it."""
        box = space.box(NEAR_SCORE)

        def inside(term: Term) -> Term:
            doubtful = [limit for limit in domain_limits(term) if not bounds(limit, box)[0] >= 0]
            return product((above(limit), 1.0) for limit in doubtful)

        outside = ONE - inside(condition) * (ONE - condition * (ONE - inside(formula)))
        lost = _estimated(space, outside, 0.01)[0] if outside is not ZERO else 0.0
        require_mostly_defined(lost)
        return (inside(formula) * inside(condition), lost) if lost > 1e-30 else (ONE, 0.0)

    def probability(self) -> Estimate:
        """That of the only term, which is an indicator."""
        with np.errstate(all="ignore"), showing_progress("prob", _USUAL_WORK):
            estimate = self._probability(*self._roots)
        return estimate if estimate.value else self.unless_possible(estimate)

    def unless_possible(self, zero: Estimate) -> Estimate:
        """A probability of 0, with an error if the event is seen to happen."""
        if zero.error.absolute or not is_seen_to_happen(self._terms[0], list(self._laws.values())):
            return zero
        return zero._replace(error=Error(0.0, math.exp(-min(zero.depth, USUAL_DEPTH)), _TOO_RARE))

    def _probability(self, event: Term) -> Estimate:
        with suppress(TooIntricate):
            if self._continuous and self._atoms:
                return self._over_atoms(event)
            if self._continuous and self._has_scores:
                return self._continuous_probability(event)
        return Estimate.of(Plan(self._solver, event, ONE).law())

    def _over_atoms(self, event: Term) -> Estimate:
        index = self._by_atoms()
        parts, value, error, depth = cases(index, self._leaves), 0.0, NO_ERROR, self._depth
        for done, (weight, case) in enumerate(parts):
            if weight < FAINT * value:
                error = error.then(
                    Error(0.0, sum(w for w, _ in parts[done:]), "faint atoms were left out")
                )
                break
            part = self._solver.probability(substituted([event], case)[0])
            value, depth = value + weight * part.value, min(depth, part.depth)
            error = error.beside(part.error, weight)
        return Estimate(value, error.then(self._laws[index].error), depth)

    def _continuous_probability(self, event: Term) -> Estimate:
        space = StandardSpace(self._space)
        centred = space.centred(self._terms[0]).whole
        defined, lost = self._where_defined(space, ONE, centred)
        chance = Chance(space, centred * defined, self._tol)
        if not chance.by_quadrature() and not (self._continuous > 2 and chance.on_grids()):
            with suppress(TooIntricate):
                exact = Estimate.of(self._by_level_sets(event, ONE))
                return exact._replace(error=self._inherited.then(exact.error))
            chance.on_sobol_points()
        value, doubt = chance.estimate
        if math.isinf(doubt):
            if bounds(centred, space.box(math.inf))[1] != 0:
                raise TooIntricate
            doubt = 0.0
        cause = f"no finer integral over its {self._continuous} entangled variables is in reach"
        error = Error(0.0, doubt if value else 0.0, cause)
        error = error.then(Error(0.0, lost * value, "mass outside the event's domain was dropped"))
        return Estimate(value * self.mass, self._inherited.then(error), self._depth)


def _estimated(space: StandardSpace, event: Term, tol: float | None) -> tuple[float, float]:
    chance = Chance(space, event, tol)
    if not (chance.by_quadrature() or chance.on_grids()):
        chance.on_sobol_points()
    return chance.estimate

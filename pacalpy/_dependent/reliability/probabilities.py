"""The probability of one event, without the law of anything."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from pacalpy._dependent.reliability.choice import (
    Tournament,
    adaptive_grids,
    sobol_points,
    sparse_grids,
    tried,
)
from pacalpy._dependent.reliability.methods import MOST_NESTED, Method, Quadrature
from pacalpy._dependent.reliability.phases import has_series
from pacalpy._dependent.reliability.problems import Goal, Problem, Targets
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.reliability.tilting import by_tilted_series
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._numerics.cubature.rules import Estimates

# The relative errors that are aimed at: by quadrature, on a grid, and by whatever is left.
_EXACT, _SMOOTH, _ROUGH = 1e-13, 2e-9, 5e-7
# The work of each round, and how many times the aim is then good enough.
_GRID_ROUNDS = ((6e6, 1.0), (3e7, 1.0), (1.2e8, 25.0), (5e8, 250.0))
_SOBOL_ROUNDS = ((2e7, 1.0), (7e8, 1.0))
_QUADRATURE_WORK = 1e9
_PROMISING = 1e3  # times its aim: a grid with a larger error gives way to a series
_UNSETTLED, _UNSETTLED_SAFETY, _THIN = 0.02, 4.0, 1e-5  # see `_keep`
_SAMPLES = 16  # of each line


def _is_settled(estimates: Estimates) -> bool:
    return bool(estimates.errors[0] < _UNSETTLED * estimates.values[0])


class Chance:
    """`tol` is the relative error that is accepted. By default it depends on the method."""

    def __init__(self, space: StandardSpace, event: Term, tol: float | None) -> None:
        self.target = Targets(Problem(space, [event]), np.zeros(1, np.intp), np.zeros(1))
        self._tol = tol
        self._estimates: list[tuple[float, float]] = []

    def _goal(self, usual: float) -> Goal:
        return Goal(math.inf, usual if self._tol is None else max(self._tol / 2, _EXACT))

    def _is_within(self, usual: float) -> bool:
        value, error = self.estimate
        return error <= max(usual, self._tol or 0.0) * value

    @property
    def estimate(self) -> tuple[float, float]:
        """The best so far, with its error. One that another contradicts is not trusted."""
        pairs = self._estimates
        value, error = min(pairs, key=lambda pair: pair[1], default=(0.0, math.inf))
        gaps = [abs(other - value) - doubt for other, doubt in pairs if math.isfinite(doubt)]
        return value, max([error, *[3 * gap for gap in gaps if gap > error]])

    def by_quadrature(self) -> bool:
        """Whether it falls apart once one or two variables are fixed, and has come out exactly."""
        if (certain := self.target.problem.certainty) is not None:
            self._estimates.append((certain, 0.0))
            return True
        conditional = self.target.problem.conditional
        if conditional is None or len(conditional.shared) > MOST_NESTED:
            return False
        trial = tried(Quadrature(conditional), self.target, self._goal(_EXACT), _QUADRATURE_WORK)
        self._estimates.append((float(trial.estimates.values[0]), float(trial.estimates.errors[0])))
        value, error = self.estimate
        return self._is_within(1e-10) or (value == 0 and math.isfinite(error))

    def on_grids(self) -> bool:
        """Whether it has come out as a smooth event should."""
        if self.target.design_points.target.size == 0:
            return False
        grids = [*sparse_grids(self.target, _SAMPLES), *adaptive_grids(self.target, _SAMPLES)]
        contest = self._tournament(grids, _SMOOTH, _GRID_ROUNDS)
        if (best := contest.run(rounds=2)) and best.shortfall <= 1:
            self._keep(best.estimates)
            return True
        if not best or best.shortfall > _PROMISING:
            self._by_series()
        if not self._is_within(_ROUGH) and (best := contest.run()) and _is_settled(best.estimates):
            self._keep(best.estimates)
        return self._is_within(_SMOOTH)

    def _by_series(self) -> None:
        """If it is one smooth comparison, with one design point."""
        problem, found = self.target.problem, self.target.design_points
        limit = problem.only_limit
        if (
            limit
            and found.target.size == 1
            and not self.target.unfound[0]
            and has_series(problem.space, limit)
        ):
            aim, enough = (self._goal(usual).relative for usual in (_SMOOTH, _ROUGH))
            estimates = by_tilted_series(problem.space, limit, found, aim, enough)
            if _is_settled(estimates):
                self._keep(estimates)

    def on_sobol_points(self) -> None:
        if self.target.design_points.target.size and not self._is_within(_ROUGH):
            methods = list(sobol_points(self.target, _SAMPLES))
            if best := self._tournament(methods, _ROUGH, _SOBOL_ROUNDS).run():
                self._keep(best.estimates)

    def best(self) -> tuple[float, float]:
        """The estimate, once the methods have been tried in turn."""
        if not (self.by_quadrature() or self.on_grids()):
            self.on_sobol_points()
        return self.estimate

    def _keep(self, estimates: Estimates) -> None:
        value, error = (float(row[0]) for row in estimates)
        if not _is_settled(estimates):
            # A rule that is so far from settled may have missed most of the event. Far short of
            # the half-space beyond a design point, it may well have missed nearly all.
            half_spaces = float(special.ndtr(-self.target.design_points.index).sum())
            error = math.inf if value < _THIN * half_spaces else _UNSETTLED_SAFETY * error
        self._estimates.append((value, error))

    def _tournament(
        self, methods: list[Method], usual: float, rounds: Sequence[tuple[float, float]]
    ) -> Tournament:
        rounds = [(work, 1.0 if self._tol else enough) for work, enough in rounds]
        return Tournament(methods, self.target, self._goal(usual), rounds)

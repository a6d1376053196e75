"""Least squares, which finds the parameters to full precision however small the sum is."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, optimize

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import TINY
from pacalpy._variables.distr import Distr
from pacalpy.estimation._search.differences import first_step, power_of_two
from pacalpy.estimation._search.objective import Iterate, Objective, Problem
from pacalpy.measures._criteria import SumOfSquares

# Pure numbers, of the order of 1 for a law that is wrong by its own width.
Misses: TypeAlias = Callable[[Sequence[Distr]], Floats]

_STEP = 2.0**-17  # for derivatives, in units; about the cube root of the rounding error
_LEAST_SLOPE = 1e-7  # of a miss, per unit. A smaller one may be the error of those derivatives
_LEAST_CHANGE, _MOST_CHANGE = 1e-4, 0.1  # of a miss: clear of rounding, and still about linear
_AIMED_CHANGE = 0.003  # between those, in logarithms
_FAR = 3  # units. After a longer move the units no longer fit
_MOST_TRIALS = 40  # of one trust-region search, before it is begun again
_SQUARED_ROUNDING = 1e-24  # of the targets' squares: a sum of squares that is all rounding
_LIGHT = 1e-6  # of the greatest weight. Such a term is hardly seen in the sum
_MET = 1e-11  # a smaller miss is met
_AT_REST = 1e-8  # units. The step after it would be about its square


class Residuals:
    """Misses as a function of a step u from a point, in units that change them by about 1."""

    def __init__(self, objective: Objective, misses: Misses, x: Floats, axes: Sequence[int]):
        self._objective, self._misses, self._x, self._axes = objective, misses, x, axes
        at_start = objective.ask(x, misses)
        self.at_start = np.array([np.inf]) if at_start is None else at_start
        self.are_finite = bool(np.isfinite(self.at_start).all())
        self._units = np.array([self._unit(axis) for axis in axes if self.are_finite])

    def _at(self, x: Floats) -> Floats:
        misses = self._objective.ask(x, self._misses)
        is_known = misses is not None and np.isfinite(misses).all()
        return misses if misses is not None and is_known else np.full(self.at_start.size, np.inf)

    def _unit(self, axis: int) -> float:
        if self._objective.is_logarithmic[axis]:
            return 1.0
        first = step = first_step(self._objective, self._x, axis)
        for _ in range(10):
            sides = (self._objective.moved(self._x, [axis], [s]) for s in (step, -step))
            changes = (np.abs(self._at(x) - self.at_start).max() for x in sides)
            change = next((each for each in changes if each < math.inf), math.inf)
            if _LEAST_CHANGE < change < _MOST_CHANGE:
                return power_of_two(step / change)
            step *= min(max(_AIMED_CHANGE / (change or TINY), 1e-3), 1e3)
        return 256 * first

    def point(self, u: Floats) -> Floats:
        return self._objective.moved(self._x, self._axes, u * self._units)

    def __call__(self, u: Floats) -> Floats:
        return self._at(self.point(u))

    def jacobian(self, u: Floats) -> Floats:
        """By central differences, or by one-sided ones beside a boundary."""
        columns = []
        for step in _STEP * np.eye(u.size):
            up, down = self(u + step), self(u - step)
            column = 0.5 * (up - down)
            if not np.isfinite(column).all():
                column = up - self(u) if np.isfinite(up).all() else self(u) - down
            columns.append(np.nan_to_num(column, posinf=0.0, neginf=0.0) / _STEP)
        return np.transpose(columns)


def least_squares(
    objective: Objective,
    misses: Misses,
    x: Floats,
    axes: Sequence[int],
    weights: Floats | None = None,
) -> Floats:
    """Trust-region steps from x, begun again with fresh units for as long as they go far.

    Without weights the answer is a rough one, which is held back from extreme values.
    """
    for _ in range(5):
        residuals = Residuals(objective, misses, x, axes)
        if not (residuals.are_finite and residuals.at_start.any()):
            break
        u = _trust_region(residuals, len(axes), weights)
        x = residuals.point(u)
        if np.abs(u).max() < _FAR:
            break
    return x


def _trust_region(residuals: Residuals, size: int, weights: Floats | None) -> Floats:
    # Extra rows give every direction some effect: along one that has none, SciPy would go to the
    # edge of the trust region. Only in a rough answer do they also pull towards the start.
    if weights is None:
        weights, tolerance, damping, pull = np.ones(1), 1e-3, 0.03, 0.03
    else:
        tolerance, damping, pull = 1e-14, 1e-8 * weights.min(), 0.0
    largest = float(np.abs(weights * residuals.at_start).max())
    rows = damping * np.eye(size)

    def values(u: Floats) -> Floats:
        return np.append(weights * residuals(u), pull * u) / largest

    def jacobian(u: Floats) -> Floats:
        return np.vstack([weights[:, None] * residuals.jacobian(u), rows]) / largest

    found = optimize.least_squares(
        values,
        np.zeros(size),
        jacobian,
        ftol=tolerance,
        xtol=tolerance,
        gtol=None,
        max_nfev=_MOST_TRIALS,
    )
    return np.asarray(found.x)


class Terms(NamedTuple):
    """Those of a sum of squares. A miss is in units of its scale."""

    misses: Misses
    targets: Floats
    scales: Floats


def terms_of(problem: Problem) -> Terms | None:
    """None unless the objective is a plain sum of squares."""
    criteria = [each for each in problem.criteria if isinstance(each, SumOfSquares)]
    if not criteria or problem.penalty:
        return None
    targets = np.concatenate([each.targets for each in criteria])
    scales = np.concatenate([each.scales for each in criteria])

    def misses(laws: Sequence[Distr]) -> Floats:
        predictions = [each.predictions(law) for each, law in zip(criteria, laws, strict=True)]
        return np.asarray((np.concatenate(predictions) - targets) / scales)

    return Terms(misses, targets, scales)


def solve_squares(
    objective: Objective, iterate: Iterate, axes: Sequence[int]
) -> tuple[Iterate, bool]:
    """If the objective is a sum of squares, a lower point, and whether it is surely a minimum."""
    terms = terms_of(objective.problem)
    if terms is None:
        return iterate, False
    misses, targets, scales = terms
    weights = scales / scales.max()
    found = objective.at(least_squares(objective, misses, iterate.x, axes, weights))
    starts = [found, iterate] if found.f < iterate.f else [iterate]
    slack = _SQUARED_ROUNDING * float(targets @ targets + scales @ scales)
    # Where the sum is blind to its light terms, the trust region may have let them stray.
    for start in starts if weights.min() < _LIGHT else starts[:1]:
        x = _gauss_newton(objective, misses, start.x, axes, weights, np.abs(targets) / scales)
        if x is not None and (end := objective.at(x)).f <= starts[0].f * (1 + 1e-9) + slack:
            return end, True
    return starts[0], False


def _gauss_newton(
    objective: Objective,
    misses: Misses,
    x: Floats,
    axes: Sequence[int],
    weights: Floats,
    sizes: Floats,
) -> Floats | None:
    """Where the plain iteration comes to rest, if it does. `sizes` are the targets, as misses.

    Weights as unequal as those of moments make a valley too narrow for a method that must fall at
    each step. This one need not, and its step shows convergence.
    """
    for _ in range(20):
        residuals = Residuals(objective, misses, x, axes)
        if not residuals.are_finite:
            break
        jacobian = residuals.jacobian(np.zeros(len(axes)))
        rows, wanted = weights[:, None] * jacobian, -weights * residuals.at_start
        # A small target has a small row. But a row that vanishes only approaches a target of 0.
        relative = jacobian / np.where(sizes > 0, np.minimum(sizes, 1.0), 1.0)[:, None]
        rank = np.linalg.matrix_rank(relative, _LEAST_SLOPE)
        is_determined = rank == len(axes)
        u = _stiff_step(rows, wanted) if is_determined else np.linalg.lstsq(rows, wanted, 1e-15)[0]
        is_met = rank == sizes.size and np.abs(residuals.at_start).max() < _MET
        if np.abs(u).max() < _AT_REST and (is_determined or is_met):
            return residuals.point(u)
        if not 1e-13 < np.abs(u).max() < _FAR:
            break
        x = residuals.point(u)
    return None


def _stiff_step(rows: Floats, wanted: Floats) -> Floats:
    """Least squares of full rank. With sorted rows and pivoted columns, QR loses no light row."""
    order = np.argsort(-np.abs(rows).max(axis=1))
    q, r, columns = linalg.qr(rows[order], mode="economic", pivoting=True)
    step = np.full(columns.size, np.inf)
    if np.diag(r).all():
        step[columns] = linalg.solve_triangular(r, q.T @ wanted[order])
    return step

"""A smooth minimum that lies on a constraint, by sequential quadratic programming."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from pacalpy._base.typing import Floats
from pacalpy.estimation._search import differences
from pacalpy.estimation._search.objective import Iterate, Objective

_STEP = 2.0**-17


def programme(objective: Objective, iterate: Iterate, axes: Sequence[int]) -> tuple[Iterate, bool]:
    """Begun again in fresh units until it stays put. Also whether it did, on an active bound."""
    for _ in range(6):
        frame = _Frame(objective, iterate, axes)
        u = frame.inside(frame.least())
        there = objective.at(frame.point(u))
        if there.f == math.inf:
            break
        iterate = there
        if np.abs(u).max() < 1e-6:
            return iterate, frame.is_stationary(u)
    return iterate, False


def _derivatives(function: Callable[[Floats], Floats | float], u: Floats) -> Floats:
    """A row for each of the function's values."""
    steps = _STEP * np.eye(u.size)
    return np.column_stack([(function(u + s) - function(u - s)) / (2 * _STEP) for s in steps])


class _Frame:
    """Steps u from a point, in units in which the objective's curvature is about 1."""

    def __init__(self, objective: Objective, iterate: Iterate, axes: Sequence[int]) -> None:
        self._objective, self._spot, self._axes = objective, iterate, axes
        rise = objective.rise(iterate)
        steps = [differences.first_step(objective, iterate.x, axis) for axis in axes]
        probes = [
            differences.calibrated(objective, iterate, axis, step, rise)
            for axis, step in zip(axes, steps, strict=True)
        ]
        self._units = np.array([each.step for each in probes]) * math.sqrt(objective.size / rise)
        self._norms = np.ones(1)
        origin = np.zeros(len(axes))
        # An axis that the objective ignores is sized to move the constraints as the others do.
        idle = np.array([abs(each.up) + abs(each.down) < 1e-3 * rise for each in probes])
        self._units[idle] = 256 * np.array(steps)[idle]
        effects = np.abs(self.margin_slopes(origin)).max(axis=0)
        if effects[~idle].any():
            idle &= effects > 0
            self._units[idle] *= effects[~idle].max() / effects[idle]
        norms = np.hypot.reduce(abs(self.margin_slopes(origin)), axis=1)  # squares might overflow
        self._norms = np.where((norms > 0) & (norms < math.inf), norms, 1.0)

    def point(self, u: Floats) -> Floats:
        return self._objective.moved(self._spot.x, self._axes, u * self._units)

    def objective_at(self, u: Floats) -> float:
        """Finite everywhere, which SLSQP's line search needs."""
        return min((self._objective.at(self.point(u)).f - self._spot.f) / self._objective.size, 1e9)

    def margins(self, u: Floats) -> Floats:
        return np.nan_to_num(self._objective.margins(self.point(u)) / self._norms, nan=-1e9)

    def margin_slopes(self, u: Floats) -> Floats:
        return _derivatives(self.margins, u)

    def gradient(self, u: Floats) -> Floats:
        return _derivatives(self.objective_at, u).ravel()

    def least(self) -> Floats:
        bounds: Any = {"type": "ineq", "fun": self.margins, "jac": self.margin_slopes}
        found = optimize.minimize(
            self.objective_at,
            np.zeros(len(self._axes)),
            jac=self.gradient,
            method="SLSQP",
            constraints=bounds,
            options={"ftol": 1e-15, "maxiter": 100},
        )
        return found.x

    def inside(self, u: Floats) -> Floats:
        """SLSQP ends within rounding of a constraint, on either side. This is on the right one."""
        for spare in 2.0 ** np.arange(-54, -30):
            margins = self.margins(u)
            if (margins >= 0).all():
                break
            near = margins < spare
            u = u + np.linalg.lstsq(self.margin_slopes(u)[near], spare - margins[near])[0]
        return u

    def is_stationary(self, u: Floats) -> bool:
        """Karush, Kuhn and Tucker's conditions, with a constraint active."""
        margins, gradient = self.margins(u), self.gradient(u)
        active = margins < 1e-7
        if margins.min() < -1e-13 or not active.any():  # g >= 0 and -g >= 0 hold only to rounding
            return False
        normals = self.margin_slopes(u)[active].T
        try:
            multipliers, _ = optimize.nnls(normals, gradient)
        except (RuntimeError, ValueError):  # it ran out of iterations, or a slope is not finite
            return False
        unbalanced = np.linalg.norm(
            normals @ multipliers - gradient
        )  # SciPy 1.15's can be a false 0
        return bool(unbalanced < 1e-6 * (1 + np.linalg.norm(gradient)))

"""The point of a cut set that is nearest to the origin, from many starts side by side.

The method is sequential quadratic programming. Its first step is Hasofer, Lind, Rackwitz and
Fiessler's, to the nearest point at which the linearised limit states all hold. Later ones learn the
curvature by BFGS, without which they would zigzag along a ridge (Liu and Der Kiureghian, 1991).
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._numerics.doubles import TINY

# From a row of scores and a threshold for each point, a row of values for each limit state.
Limits: TypeAlias = Callable[[Floats], Floats]

LONGEST_STEP = 4.0
_DIFFERENCE = 1e-4  # the step of a gradient
_STEP_FACTORS = np.array([1.0, 0.5, 0.2, 0.05, 0.01, 2.0])
_REMOTE = 1e3  # stands for the distance to a limit state that has no gradient


def gradients(limits: Limits, points: Floats) -> tuple[Floats, Floats]:
    """For each point, a row of the limit states' values, and a row of their gradients."""
    count, size = points.shape
    steps = _DIFFERENCE * np.eye(size - 1, size)
    around = points[:, None] + np.vstack([0 * steps[:1], steps, -steps])
    values = limits(around.reshape(-1, size)).reshape(-1, count, 2 * size - 1).transpose(1, 0, 2)
    slopes = (values[..., 1:size] - values[..., size:]) / (2 * _DIFFERENCE)
    return values[..., 0], np.where(np.isfinite(slopes), slopes, 0.0)


class Descent:
    """Each start has a row of signs: 1 where a limit state has to be positive, and 0 if any."""

    def __init__(self, limits: Limits, points: Floats, signs: Floats) -> None:
        self._limits, self.points, self.signs = limits, points.copy(), signs
        count, size = len(points), points.shape[1] - 1
        self.margins: Floats = np.zeros(signs.shape)  # in units of the scores
        self.multipliers: Floats = np.zeros(signs.shape)
        self.lengths, self.normals = np.ones(signs.shape), np.zeros((*signs.shape, size))
        self._inverse = np.tile(np.eye(size), (count, 1, 1))  # of the Lagrangian's Hessian
        self._moves = np.zeros((count, size))

    def plan(self, rows: Indices) -> Floats:
        """Linearises at the points, and gives their next steps."""
        values, slopes = gradients(self._limits, self.points[rows])
        u, signs = self.points[rows, :-1], self.signs[rows]
        self._learn(rows, slopes)
        self.lengths[rows] = lengths = np.maximum(np.hypot.reduce(np.abs(slopes), axis=2), TINY)
        self.normals[rows] = slopes / lengths[..., None]
        margins = np.clip(values / lengths, -_REMOTE, _REMOTE)
        self.margins[rows] = margins = np.where(np.isnan(margins), -_REMOTE, margins)

        inward, inverse = signs[..., None] * self.normals[rows], self._inverse[rows]
        turned = inward @ inverse
        bounds = (turned @ u[..., None])[..., 0] - signs * margins
        self.multipliers[rows] = multipliers = _dual(turned @ inward.transpose(0, 2, 1), bounds)
        return np.asarray(((multipliers[:, None] @ inward - u[:, None]) @ inverse)[:, 0])

    def _learn(self, rows: Indices, slopes: Floats) -> None:
        move = self._moves[rows]
        # Far from its limit state, a multiplier says little.
        most = np.linalg.norm(self.points[rows, :-1], axis=1, keepdims=True) + 1
        weights = np.minimum(self.multipliers[rows], most) * self.signs[rows]
        turn = slopes / self.lengths[rows, :, None] - self.normals[rows]
        change = move - np.einsum("nl,nld->nd", weights, np.where(weights[..., None] != 0, turn, 0))
        along, squares = np.sum(move * change, axis=1), np.sum(move * move, axis=1)
        is_convex = (along > 0.1 * squares) & (np.sum(change * change, axis=1) < 1e4 * squares)
        rows, move, change = rows[is_convex], move[is_convex], change[is_convex]
        scaled = (move / along[is_convex, None])[:, :, None]
        left = np.eye(move.shape[1]) - scaled * change[:, None]
        self._inverse[rows] = (
            left @ self._inverse[rows] @ left.transpose(0, 2, 1) + scaled * move[:, None]
        )

    def advance(self, rows: Indices, steps: Floats) -> Mask:
        """Says which have moved. The merit is |u|^2 / 2, plus weighted distances from the limit
        states that fail (Zhang and Der Kiureghian, 1995)."""
        points = self.points[rows]
        u = points[:, None, :-1]
        steps = steps * np.minimum(LONGEST_STEP / np.linalg.norm(steps, axis=1, keepdims=True), 1)
        moves = np.append(0.0, _STEP_FACTORS)[:, None] * steps[:, None]
        trials = np.repeat(points[:, None], moves.shape[1], axis=1)
        trials[..., :-1] += moves
        values = self._limits(trials.reshape(-1, points.shape[1]))
        values = values.reshape(-1, *trials.shape[:2]).transpose(1, 2, 0)
        penalty = (
            2 * np.maximum(self.multipliers[rows].max(axis=1), np.linalg.norm(u[:, 0], axis=1)) + 1
        )
        weights = (np.minimum(penalty, _REMOTE)[:, None] * self.signs[rows] / self.lengths[rows])[
            :, None
        ]
        misses = np.where(weights != 0, np.maximum(-weights * values, 0), 0).sum(axis=2)
        merit = np.sum(moves * (u + 0.5 * moves), axis=2) + misses  # as a change, for its digits
        best = np.where(np.isnan(merit), np.inf, merit).argmin(axis=1)
        self._moves[rows] = moves[np.arange(rows.size), best]
        self.points[rows, :-1] += self._moves[rows]
        # One that is stuck gets another chance, with the curvature forgotten.
        identity = np.eye(steps.shape[1])
        has_learnt = (self._inverse[rows] != identity).any(axis=(1, 2))
        self._inverse[rows[best == 0]] = identity
        return np.asarray((best > 0) | has_learnt)


def _dual(gram: Floats, bounds: Floats) -> Floats:
    """The x >= 0 with gram x >= bounds, and with equality where x > 0, by an active-set method."""
    count, size = bounds.shape
    if size == 1:
        return np.maximum(bounds, 0.0) / np.maximum(gram[..., 0], 1e-11)
    rows, active = np.arange(count), np.zeros(bounds.shape, bool)
    x: Floats = np.zeros(bounds.shape)
    for _ in range(2 * size + 2):
        misses = np.where(active, 0.0, bounds - (gram @ x[..., None])[..., 0])
        is_negative = x.min(axis=1) < 0
        is_missed = ~is_negative & (misses.max(axis=1) > 1e-9)
        if not (is_negative | is_missed).any():
            break
        active[rows[is_negative], x[is_negative].argmin(axis=1)] = False
        active[rows[is_missed], misses[is_missed].argmax(axis=1)] = True
        matrix = gram * (active[:, None] & active[..., None]) + 1e-11 * np.eye(size)
        x = np.asarray(np.linalg.solve(matrix, (bounds * active)[..., None])[..., 0])
    return np.maximum(x, 0.0)

"""Refines a design point by Newton's method, and measures how far off it still is.

At a design point u, the limit states g that bind are 0, and u is a sum of multiples of their
gradients (Karush, Kuhn and Tucker). The search that finds it compares distances, which are
stationary there, so it cannot place it to more than half of the digits. These equations can.
"""

import math
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.reliability.descent import Limits
from pacalpy._dependent.reliability.standard_space import at_threshold_zero

# The step of a difference, in scores. Its fourth power and 1e-13 over it are both below 1e-9.
_STEP = 2e-3
_CHECKING_STEP = _STEP / 4  # gives another point if there is a kink nearby, or much rounding
_MOST_STEPS, _LONGEST_MOVE, _SETTLED = 12, 0.5, 1e-10
# A smaller curvature of the distance along the boundary is none: all of a circle is equally near.
_FLAT = 1e-6
_NEARLY_FLAT = 1e-4  # below this curvature, rounding alone may move the point by 1e-6


class Stationary(NamedTuple):
    point: Floats
    multipliers: Floats  # the point is the sum of these times the limit states' unit normals
    error: float  # of the point. It is infinite at a saddle
    is_isolated: bool = True  # whether the points beside it on the boundary are farther


def linearised(functions: Limits, u: Floats, step: float = _STEP) -> tuple[Floats, Floats]:
    """Their values, and a row for the gradient of each, by central differences of order 4."""
    moves = np.multiply.outer([1, -1, 2, -2], step * np.eye(u.size)).reshape(-1, u.size)
    values = functions(at_threshold_zero(np.vstack([u, u + moves])))
    right, left, far_right, far_left = values[:, 1:].reshape(-1, 4, u.size).transpose(1, 0, 2)
    return values[:, 0], (8 * (right - left) - (far_right - far_left)) / (12 * step)


def refined(binding: Limits, start: Floats) -> Stationary:
    """The point near `start` at which the distance is least, with these limit states all 0."""
    u = start
    try:
        for _ in range(_MOST_STEPS):
            move = _newton_step(binding, u, _STEP)[0]
            length = float(np.linalg.norm(move))
            u = u + move * _LONGEST_MOVE / max(length, _LONGEST_MOVE)
            if length < _SETTLED:
                break
        move, multipliers, curvature = _newton_step(binding, u, _CHECKING_STEP)
    except np.linalg.LinAlgError:
        return Stationary(start, np.zeros(1), math.inf)
    error = float(np.linalg.norm(move)) if curvature > -_FLAT else math.inf
    return Stationary(u, multipliers, error, abs(curvature) > _NEARLY_FLAT)


def _newton_step(binding: Limits, u: Floats, step: float) -> tuple[Floats, Floats, float]:
    """The move, the multipliers, and the least curvature of |u|^2 / 2 along the boundary."""
    from scipy.linalg import null_space

    values, gradients = linearised(binding, u, step)
    lengths = np.hypot.reduce(np.abs(gradients), axis=1, keepdims=True)
    normals, margins = gradients / lengths, values / lengths[:, 0]
    if not (np.isfinite(normals).all() and np.isfinite(margins).all()):
        raise np.linalg.LinAlgError
    inverse, tangents = np.linalg.pinv(normals, _FLAT), null_space(normals, _FLAT)
    multipliers, across = u @ inverse, -inverse @ margins

    def pull(at: Floats) -> Floats:  # the gradient of the Lagrangian |u|^2 / 2 - multipliers . g
        return np.asarray(at - multipliers @ (linearised(binding, at)[1] / lengths))

    # The Lagrangian's Hessian, times each tangent.
    bends = np.reshape(
        [pull(u + _STEP * t) - pull(u - _STEP * t) for t in tangents.T], (-1, u.size)
    )
    bends /= 2 * _STEP
    if not np.isfinite(bends).all():
        raise np.linalg.LinAlgError
    curvatures, axes = np.linalg.eigh(bends @ tangents)
    slopes = (u @ tangents + bends @ across) @ axes
    along = axes @ (slopes / np.where(np.abs(curvatures) > _FLAT, curvatures, 1.0))
    return across - tangents @ along, multipliers, float(curvatures.min(initial=1.0))

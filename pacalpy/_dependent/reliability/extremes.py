"""How far a formula reaches: on its variables' whole range, and within a sphere of scores."""

import math

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.reliability.descent import gradients
from pacalpy._dependent.reliability.design_points import Search
from pacalpy._dependent.reliability.score_maps import FARTHEST
from pacalpy._dependent.reliability.standard_space import StandardSpace, at_threshold_zero
from pacalpy._dependent.symbolic.programs import bounds
from pacalpy._dependent.symbolic.terms import Term, factors
from pacalpy._numerics.doubles import TINY

_STARTS = 16
_NEAR_ZERO = 1.0  # times a sample's range: a tail that starts farther from 0 hardly gets there
_REMOTE_SCORE = 20.0  # a formula that changes sign only beyond it is taken never to
_STEPS_BEYOND = np.array([0.0, 0.02, 0.06, 0.2, 1.0])  # a point at which it is 0
_TRIED_SCORES = np.array([-FARTHEST, FARTHEST, -2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0])


def support(space: StandardSpace, formula: Term, valid: Term) -> tuple[float, float]:
    """Bounds on the formula in the event `valid`, which may itself compare it with numbers."""
    low, high = _reach(space, formula)
    for step, _ in factors(valid):
        if step.kind in ("above", "from"):
            less, more = step.parts[0] - formula, step.parts[0] + formula
            low = low if less.mask else max(low, -less.constant)
            high = high if more.mask else min(high, more.constant)
    return low, high


def _reach(space: StandardSpace, formula: Term) -> tuple[float, float]:
    """Bounds by interval arithmetic. They are sharp where the extreme is at a corner of a box."""
    box = space.box(math.inf)
    low, high = bounds(formula, box)
    if np.isfinite(box[:-1]).all() and len(space.independent) == space.dimension:
        low, high = -_corner(space, -formula, -low), _corner(space, formula, high)
    sample = space.values([formula], space.pilot)[0]
    least, most = np.nanmin(sample), np.nanmax(sample)
    if low < 0 < least < _NEAR_ZERO * (most - least) and _stays_positive(space, formula):
        low = 0.0
    if high > 0 > most > _NEAR_ZERO * (least - most) and _stays_positive(space, -formula):
        high = 0.0
    return low, high


def _stays_positive(space: StandardSpace, formula: Term) -> bool:
    """As a sum of squares does when it is multiplied out, though intervals cannot tell."""
    if bounds(formula, space.box(_REMOTE_SCORE))[0] >= 0:
        return True
    search = Search(
        lambda x: space.values([formula], x), space.dimension, np.zeros(1), [-np.ones((1, 1))]
    )
    found = search.run(precision=0.01)
    found = found[found.index < _REMOTE_SCORE]
    beyond = found.point + np.multiply.outer(_STEPS_BEYOND, found.direction)
    points = at_threshold_zero(beyond.reshape(-1, space.dimension))
    rounding = 1e-13 * np.nanmax(space.values([formula], space.pilot))
    return not (points.size and (space.values([formula], points) < -rounding).any())


def _corner(space: StandardSpace, formula: Term, otherwise: float) -> float:
    """The greatest value, if ascent along one axis after another ends at a corner."""
    points = space.pilot[:_STARTS].copy()
    for axis in 3 * list(range(space.dimension)):
        trials = np.repeat(points, _TRIED_SCORES.size, axis=0)
        trials[:, axis] = np.tile(_TRIED_SCORES, _STARTS)
        values = space.values([formula], trials).reshape(_STARTS, -1)
        points[:, axis] = _TRIED_SCORES[values.argmax(axis=1)]
    best = int(values.max(axis=1).argmax())
    # It has to fall away from the corner, and not only be higher there than far inside.
    inward = points[best] - np.sign(points[best]) * (FARTHEST - 4) * np.eye(
        space.dimension, points.shape[1]
    )
    top = float(values[best].max())
    is_corner = (np.abs(points[best, :-1]) == FARTHEST).all() and (
        space.values([formula], inward) <= top
    ).all()
    return top if is_corner and math.isfinite(top) else otherwise


def within_sphere(space: StandardSpace, formula: Term, radius: float) -> tuple[float, float]:
    """Roughly its least and its greatest value, by turning to where the gradient points."""
    axes = radius * np.eye(space.dimension, space.dimension + 1)
    points = np.vstack([space.pilot[:4], axes, -axes])
    signs = np.repeat([[-1.0], [1.0]], len(points), axis=0)
    points, seen = np.vstack([points, points]), []
    for _ in range(8):
        values, slopes = gradients(lambda x: space.values([formula], x), points)
        seen.append(values)
        uphill = _unit(np.nan_to_num(signs * slopes[:, 0]))
        points[:, :-1] = radius * _unit(_unit(points[:, :-1]) + 1.1 * uphill)
    return float(np.nanmin(seen)), float(np.nanmax(seen))


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), TINY))

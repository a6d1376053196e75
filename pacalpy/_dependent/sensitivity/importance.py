"""An event's design point in the inputs' own units, and their importance factors there (FORM)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.reliability.design_points import DesignPoints
from pacalpy._dependent.reliability.problems import Problem, Targets
from pacalpy._dependent.reliability.standard_space import StandardSpace, at_threshold_zero
from pacalpy._dependent.sensitivity.stationary_points import (
    Stationary,
    linearised,
    refined,
)
from pacalpy._dependent.symbolic.terms import ONE, Term, variable

NOTABLE = 0.01  # another design point matters if FORM gives it this part of the likeliest's chance
_PRECISION = 1e-6  # of the search, in scores. Newton's method does the rest
_TIED = 0.05  # the search may misjudge a distance by this, so such points are all refined
_MOST_REFINED = 4
_ON_BOUNDARY = 1e-8  # in scores
_INWARD = 0.99  # a design point times this is outside its event


class NoDesignPoint(Exception):
    """Its message is the reason."""


class Importance(NamedTuple):
    values: Floats  # of the inputs, at the design point
    shares: Floats  # nan if the boundary has no direction there
    others: int  # design points that matter too
    error: float  # of the point, in scores
    is_isolated: bool = True  # whether the points beside it on the boundary are less likely


def importance(variables: Space, event: Term, chances: tuple[float, float]) -> Importance:
    """At the likeliest point of the event's boundary. The variables have to be continuous.

    `chances` are lower bounds on the probabilities of the event and of its complement.
    """
    space = StandardSpace(variables)
    terms = list(map(variable, range(len(space.maps))))
    event = space.centred(event).whole
    # The search is for the side that the origin is not on, whose nearest point is on the boundary.
    holds = space.values([event], at_threshold_zero(np.zeros(space.dimension)))[0, 0] == 1
    remote, chance = (ONE - event, chances[1]) if holds else (event, chances[0])
    problem = Problem(space, [remote])
    try:
        found = Targets(problem, np.zeros(1, np.intp), np.zeros(1)).search(_PRECISION)
    except TooIntricate:
        raise NoDesignPoint("the event is too intricate to search") from None
    if not found.index.size:
        raise NoDesignPoint("the search found no point on the boundary of the event")

    tied = np.flatnonzero(found.index < found.index[0] + _TIED)[:_MOST_REFINED]
    candidates = {int(k): _checked(problem, found, k) for k in tied}
    # Each is as far as it may be. Of those that are equally far, the first is taken.
    distances = {k: np.linalg.norm(x.point) + x.error for k, x in candidates.items()}
    best = next(k for k in distances if not distances[k] > min(distances.values()) + _ON_BOUNDARY)
    u, _, error, is_isolated = candidates[best]
    if np.linalg.norm(u) <= _ON_BOUNDARY:
        u = np.zeros(u.size)
    # An event outside a sphere cannot be likelier than all that is outside it.
    if chance > special.chdtrc(u.size, max(np.linalg.norm(u) - _TIED, 0.0) ** 2):
        raise NoDesignPoint("the search missed the likeliest part of the event")

    deviations, jacobian = linearised(lambda points: space.values(terms, points), u)
    values = [
        (each.centre + x).high for each, x in zip(space.maps, deviations.tolist(), strict=True)
    ]
    shares = _importance_vector(_direction(problem, u), jacobian) ** 2
    others = _others(space, remote, found, best)
    return Importance(np.array(values), shares, others, error, is_isolated)


def _margins(problem: Problem, u: Floats) -> tuple[Floats, Floats]:
    """The signed distance to each limit state, to first order, and their unit normals."""
    values, gradients = linearised(problem.limits, u)
    lengths = np.hypot.reduce(np.abs(gradients), axis=1)
    return np.where(values == 0, 0.0, values / lengths), gradients / lengths[:, None]


def _checked(problem: Problem, found: DesignPoints, k: int) -> Stationary:
    """Point k refined. If that leaves the event, it stays as it was, with an infinite error."""
    binds, start = found.weights[k] != 0, found.point[k]
    new = refined(lambda points: problem.limits(points)[binds], start)
    slack = _ON_BOUNDARY + new.error
    is_inside = (
        (~(problem.cut_sets[0] * _margins(problem, new.point)[0] < -slack)).all(axis=1).any()
    )
    # A multiplier of the wrong sign means that there is a nearer point, off that limit state.
    is_held = (new.multipliers * np.sign(found.weights[k, binds]) >= -slack).all()
    is_good = is_inside and is_held and math.isfinite(new.error)
    return new if is_good else new._replace(point=start, error=math.inf)


def _direction(problem: Problem, u: Floats) -> Floats:
    """The unit vector alpha, but for its sign. At the origin it is the boundary's normal."""
    if u.any():
        return np.asarray(u / np.linalg.norm(u))
    margins, normals = _margins(problem, u)
    normals = normals[np.abs(margins) <= _ON_BOUNDARY]
    is_smooth = len(normals) > 0 and np.allclose(
        np.abs(normals @ normals[0]), 1, rtol=1e-12, atol=0
    )
    return normals[0] if is_smooth else np.full(u.size, math.nan)


def _importance_vector(alpha: Floats, jacobian: Floats) -> Floats:
    """Der Kiureghian's gamma, which is alpha itself if the inputs are independent.

    With J = dx/du, the linearised limit state has the gradient alpha J^-1 in the inputs, and their
    standard deviations D are the lengths of the rows of J. Gamma is the unit vector along
    alpha J^-1 D. Unlike alpha, it does not depend on the order of a Cholesky factorisation.
    """
    rows = jacobian / np.hypot.reduce(np.abs(jacobian), axis=1, keepdims=True)
    # An input that rounds to an end of its range no longer moves, and has no part in alpha.
    gamma = alpha @ np.linalg.pinv(np.nan_to_num(rows))
    return np.asarray(gamma / np.linalg.norm(gamma))


def _others(space: StandardSpace, event: Term, found: DesignPoints, best: int) -> int:
    """How many matter, without those of one cut set that lie inside another."""
    logs = special.log_ndtr(-np.maximum(found.index, 0.0))
    is_covered = space.values([event], at_threshold_zero(_INWARD * found.point))[0] == 1
    matters = (logs >= logs[best] + math.log(NOTABLE)) & ~is_covered
    return int(np.delete(matters, best).sum())

"""Design points: the likeliest points of an event, which are those nearest to the origin.

The search starts at the origin, once for each cut set. Then spheres are probed for parts of the
event that the points found so far do not explain, and it starts again from those.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.reliability.descent import LONGEST_STEP, Descent, Limits
from pacalpy._dependent.reliability.score_maps import FARTHEST
from pacalpy._numerics.cubature.rules import totals
from pacalpy._numerics.doubles import TINY

_MOST_STEPS = 40
_FEASIBLE = 0.05  # a point this near to its cut set is in it
_SPARE_DEPTH = 28.0  # a design point with exp(-this) of the best one's density is left out
_SAME = 0.5  # two points this near are one
_RANDOM_PROBES, _MOST_PAIRED = 128, 24  # directions; and axes, for the pairs of them to be probed
_RADII = (1.5, 3.0, 6.0, 10.0, 16.0, 25.0)  # of the spheres, for as long as nothing has been found
_EXPLAINED = 0.7  # a probe is so if it lies this share of the way to a design point's tangent plane
_APART = 0.6  # the greatest cosine between two new starts
_PASSES = 6
_MOST_POINTS = 150  # of one event


@dataclass
class DesignPoints:
    """In the order of their targets, and for each target from the likeliest on."""

    target: Indices
    point: Floats
    direction: Floats  # into the event
    index: Floats  # the distance along that. It is negative if the origin is in the event
    weights: Floats  # the direction is the sum of these times the limit states' gradients
    normals: Floats  # those gradients, scaled to length 1
    margins: Floats  # the distance to each limit state

    def __getitem__(self, which: Indices | Mask) -> "DesignPoints":
        return DesignPoints(*[rows[which] for rows in vars(self).values()])

    @property
    def rank(self) -> Indices:
        """How many points of the same target come before each."""
        return np.arange(self.target.size) - np.searchsorted(self.target, self.target)

    def merged(self, other: "DesignPoints") -> "DesignPoints":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        both = DesignPoints(*map(np.concatenate, pairs))
        both = both[np.lexsort((both.index, both.target))]
        return both[both.is_apart(_distance, _SAME)]

    def is_apart(self, distance: "Distance", least: float) -> Mask:
        """Which are left without those that are nearer than `least` to a likelier one."""
        rows, rank = np.arange(self.target.size), 0
        while (later := np.flatnonzero((kept := self[rows]).rank > rank)).size:
            is_near = distance(kept[later - kept.rank[later] + rank], kept[later]) < least
            rows, rank = np.delete(rows, later[is_near]), rank + 1
        return np.isin(np.arange(self.target.size), rows)


Distance: TypeAlias = Callable[[DesignPoints, DesignPoints], Floats]


def _distance(first: DesignPoints, second: DesignPoints) -> Floats:
    return np.asarray(np.linalg.norm(first.point - second.point, axis=1))


class Search:
    """For each target there is a threshold, and the rows of signs that are its event's cut sets."""

    def __init__(
        self, limits: Limits, dimension: int, thresholds: Floats, cut_sets: Sequence[Floats]
    ) -> None:
        self._limits, self._thresholds, self._directions = (
            limits,
            thresholds,
            _directions(dimension),
        )
        self._signs = np.vstack(cut_sets)
        self._owner = np.repeat(np.arange(thresholds.size), [len(rows) for rows in cut_sets])
        self._radius = np.full(thresholds.size, FARTHEST + 1)  # beyond which nothing matters
        self.unfound = np.zeros(thresholds.size)  # the probability that it may have left out, about

    def run(self, precision: float) -> DesignPoints:
        # Not quite the origin, where symmetry may leave no gradient.
        starts = np.tile(0.1 * self._directions[-1], (self._owner.size, 1))
        found = self._descended(np.arange(self._owner.size), starts, precision)
        found = found.merged(found[found.target < 0])
        for _ in range(_PASSES):
            self.unfound[:] = 0.0
            rows, starts = self._unexplained(found)
            if rows.size == 0:
                break
            before, found = found, found.merged(self._descended(rows, starts, precision))
            # If the last pass still finds as much, so might several more.
            self.unfound = _PASSES * np.maximum(
                self._half_spaces(found) - self._half_spaces(before), 0
            )
            is_as_many = np.array_equal(found.target, before.target)
            if is_as_many and np.allclose(found.index, before.index, atol=0.1):
                self.unfound[:] = 0.0
                break
        found = found[found.index < self._radius[found.target]]
        self.unfound += self._half_spaces(found[found.rank >= _MOST_POINTS])
        return found[found.rank < _MOST_POINTS]

    def _half_spaces(self, found: DesignPoints) -> Floats:
        return totals(found.target, special.ndtr(-found.index), self._thresholds.size)

    def _descended(self, rows: Indices, starts: Floats, precision: float) -> DesignPoints:
        target = self._owner[rows]
        points = np.column_stack([starts, self._thresholds[target]])
        descent, going = Descent(self._limits, points, self._signs[rows]), np.arange(rows.size)
        is_found = np.zeros(rows.size, bool)
        for remaining in range(_MOST_STEPS, -1, -1):
            if going.size == 0:
                break
            steps = descent.plan(going)
            distance = np.linalg.norm(descent.points[going, :-1], axis=1)
            is_in = (descent.signs * descent.margins)[going].min(axis=1) > -_FEASIBLE
            is_found[going] = is_in
            reach = np.sqrt(distance[is_in] ** 2 + 2 * _SPARE_DEPTH)
            np.minimum.at(self._radius, target[going[is_in]], reach)
            wanting = (np.linalg.norm(steps, axis=1) > precision) & (remaining > 0)
            wanting &= distance < self._radius[target[going]] + LONGEST_STEP
            if (going := going[wanting]).size:
                going = going[descent.advance(going, steps[wanting])]
        return _described(target, descent)[is_found]

    def _unexplained(self, found: DesignPoints) -> tuple[Indices, Floats]:
        """Cut sets, and points in them that lie well short of all the tangent planes."""
        count, first = self._thresholds.size, found[found.rank == 0]
        best = np.zeros(count)
        best[first.target] = np.maximum(first.index, 0)
        everyone, empty = np.arange(count), np.setdiff1d(np.arange(count), first.target)
        spheres = [(everyone, np.sqrt(best**2 + 0.4 * _SPARE_DEPTH)), (everyone, self._radius)]
        spheres += [(empty, np.full(count, radius)) for radius in _RADII if empty.size]
        cosines = found.direction @ self._directions.T
        rows, starts = [], []
        for targets, radius in spheres:
            beyond = np.full((count, len(self._directions)), -np.inf)
            past = radius[found.target, None] * cosines - _EXPLAINED * found.index[:, None]
            np.maximum.at(beyond, found.target, past)
            own = np.flatnonzero(np.isin(self._owner, targets))
            points = self._on_spheres(targets, radius)
            is_positive = self._limits(points.reshape(-1, points.shape[2])) > 0
            signs = np.where(is_positive, 1.0, -1.0).T.reshape(*points.shape[:2], -1)
            place = np.searchsorted(targets, self._owner[own])
            agreeing = (signs[place] @ self._signs[own, :, None])[..., 0]
            is_new = agreeing == np.abs(self._signs[own]).sum(axis=1, keepdims=True)
            is_new &= beyond[self._owner[own]] < 0
            for k in np.flatnonzero(is_new.any(axis=1)):
                chosen = self._far_apart(is_new[k], beyond[self._owner[own[k]]])
                rows += [own[k]] * len(chosen)
                starts += list(points[place[k], chosen])
        chosen_rows = np.array(rows, np.intp)
        return chosen_rows, self._drawn_in(chosen_rows, np.array(starts)) if rows else np.empty(0)

    def _on_spheres(self, targets: Indices, radius: Floats) -> Floats:
        points = np.empty((targets.size, len(self._directions), self._directions.shape[1] + 1))
        points[..., :-1] = radius[targets, None, None] * self._directions
        points[..., -1] = self._thresholds[targets, None]
        return points

    def _far_apart(self, allowed: Mask, beyond: Floats) -> list[int]:
        """A few of the allowed directions, from the least explained on."""
        chosen: list[int] = []
        while allowed.any() and len(chosen) < 2 * self._directions.shape[1]:
            chosen.append(int(np.flatnonzero(allowed)[np.round(beyond[allowed]).argmin()]))
            allowed = allowed & (self._directions @ self._directions[chosen[-1]] < _APART)
        return chosen

    def _drawn_in(self, rows: Indices, points: Floats) -> Floats:
        """Scores as near to the origin as their rays are still in their cut sets."""
        trials = np.repeat(points[:, None], 24, axis=1)
        trials[..., :-1] *= np.linspace(0, 1, 25)[1:, None]
        values = self._limits(trials.reshape(-1, points.shape[1])).T.reshape(*trials.shape[:2], -1)
        is_in = (np.where(values > 0, 1.0, -1.0) * self._signs[rows, None] >= 0).all(axis=2)
        return trials[np.arange(rows.size), is_in.argmax(axis=1), :-1]


def _described(target: Indices, descent: Descent) -> DesignPoints:
    u, signs, margins = descent.points[:, :-1], descent.signs, descent.margins
    distance, multipliers = np.linalg.norm(u, axis=1), descent.multipliers.copy()
    # Inside the event no limit state binds, and the nearest stands in.
    is_free = ~(multipliers > 0).any(axis=1)
    nearest = np.where(signs != 0, signs * margins, np.inf).argmin(axis=1)
    multipliers[is_free, nearest[is_free]] = 1.0
    direction = np.einsum("nl,nld->nd", multipliers * signs, descent.normals)
    size = np.linalg.norm(direction, axis=1, keepdims=True)
    direction = np.where(size > 0, direction / size, np.eye(u.shape[1])[0])
    # At a kink the gradients are those of one side only, and the point itself is surer.
    is_far = distance > 1
    direction[is_far] = u[is_far] / distance[is_far, None]
    inside = -np.abs(margins[np.arange(len(u)), nearest])
    index = np.where(is_free & ~is_far, inside, distance)
    weights = multipliers * signs / descent.lengths / np.maximum(size, TINY)
    return DesignPoints(target, u, direction, index, weights, descent.normals, margins)


@cache
def _directions(dimension: int) -> Floats:
    """Along the axes, between each two, and at random."""
    axes = np.vstack([np.eye(dimension), -np.eye(dimension)])
    first, second = np.triu_indices(len(axes) * (dimension <= _MOST_PAIRED), 1)
    pairs = axes[first] + axes[second]
    random = np.random.default_rng(0).standard_normal((_RANDOM_PROBES, dimension))
    rows = np.vstack([axes, pairs[pairs.any(axis=1)], random])
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))

"""What a rule integrates in the frames round some design points."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.conditional import Conditional
from pacalpy._dependent.reliability.design_points import DesignPoints
from pacalpy._dependent.reliability.frames import PROBE, Frames, paraboloid_probabilities
from pacalpy._dependent.reliability.lines import Lines, signatures
from pacalpy._dependent.reliability.partitions import cell_ends, mixture_shares
from pacalpy._dependent.reliability.patterns import Stretches
from pacalpy._dependent.reliability.problems import Goal, Targets
from pacalpy._dependent.reliability.standard_space import at_threshold_zero
from pacalpy._numerics.cubature.adaptive import changes, normal_means
from pacalpy._numerics.cubature.rules import Estimates
from pacalpy._numerics.doubles import SUBNORMAL, TINY

Row = TypeVar("Row", Floats, Indices)

_CHUNK = 2**13  # points, few enough for the temporaries to stay in the cache
_NEGLIGIBLE = 1e-4  # of the accepted error: what a line may leave out
_INNER_SHARE = 0.1  # and what the adaptive axis may have
_ADAPTIVE_POINTS = 250  # that such an axis usually takes
_MOST_ROUNDS = 25  # of its refinement
_MOST_SHARE = 1.5  # of the work, that one function may take: times that of a probability
_CLOSE_SCAN, _ROOT_ERROR = 257, 1e-12  # samples of a line; and a relative change that is rounding
_MOST_FITS = 4
_COST_OF_AXIS = 5.0
_FAR_MARGIN = 8.0  # a limit state this far from a design point does not shape its integral
_SLIGHT_BEND, _MANY_AXES = 0.15, 4  # for a paraboloid to be worth subtracting


def chunked(function: Callable[[Indices, Floats], Row]) -> Callable[[Indices, Floats], Row]:
    def by_parts(which: Indices, rows: Floats) -> Row:
        parts = [slice(start, start + _CHUNK) for start in range(0, which.size, _CHUNK)]
        return np.concatenate([function(which[part], rows[part]) for part in parts])

    return by_parts


class FramedIntegrand:
    """One function for each design point, whose mean is its part of its target's probability."""

    def __init__(
        self,
        inner: Lines | Conditional,
        targets: Targets,
        found: DesignPoints,
        axes: Frames,
        adaptive: int | None,
        goal: Goal,
        spend: Callable[[float], None],
        most_work: float,
    ) -> None:
        self._inner, self._found, self.axes, self._adaptive = inner, found, axes, adaptive
        self._thresholds, self._events = (
            targets.thresholds[found.target],
            targets.events[found.target],
        )
        self._goal, self._report, self._most_work = goal, spend, most_work
        self._expected = special.ndtr(-found.index[np.searchsorted(found.target, found.target)])
        self._negligible = np.maximum(_NEGLIGIBLE * goal(self._expected), SUBNORMAL)
        self._inner_errors, self._typical = np.zeros((2, found.target.size))
        self._framing_cost = _COST_OF_AXIS * axes.scale.shape[1]
        self._work, self._value_count = 0.0, 0
        self._point_count = 0  # at which the most evaluated function has been
        self._fair_share = _MOST_SHARE * most_work / targets.count

        # Among many axes the slight bends make many small surpluses, which nearly cancel. They are
        # those of a paraboloid, which is known exactly, and so is taken out as a control variate.
        self._is_controlled = (
            (isinstance(inner, Lines) and adaptive is None and axes.scale.shape[1] >= _MANY_AXES)
            & (
                np.abs(axes.bends).max(axis=1, initial=0) * np.maximum(found.index / 3, 1)
                < _SLIGHT_BEND
            )
            & (np.einsum("fd,fd->f", axes.direction, found.direction) > 1 - 1e-9)
            & (np.count_nonzero(found.weights, axis=1) == 1)
            & (found.index > -2)
        )
        self._controls = paraboloid_probabilities(
            found.index, axes.bends * self._is_controlled[:, None]
        )

    def affords(self, functions: int, points: int) -> bool:
        """At what a value has cost so far, or is expected to."""
        expected = self._inner.cost + self._framing_cost
        expected *= 1 if self._adaptive is None else _ADAPTIVE_POINTS
        cost = self._work / self._value_count if self._value_count else expected
        # One that will never converge must not use up what the others have left.
        is_fair = (self._point_count + points) * cost <= self._fair_share
        return is_fair and self._work + functions * points * cost <= self._most_work

    def _spend(self, work: float) -> None:
        self._work += work
        self._report(work)

    def fit_axes(self, movable: Mask) -> None:
        """Moves and stretches them to where the integrand lies, if that is not as was foreseen."""
        which, size = np.arange(self._thresholds.size), self.axes.scale.shape[1]
        y = PROBE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        for _ in range(_MOST_FITS):
            owner, points, weights = self._points(which, y)
            logs = np.log(self._chances(owner, points).reshape(weights.shape) * weights)
            ahead, behind = np.split(logs[:, 1:], 2, axis=1)
            which = self.axes.fit(which, logs[:, 0], ahead, behind, movable)
            if which.size == 0:
                break
        self._work = 0.0

    def _unscanned(self) -> Floats:
        """What a much closer scan changes on each central line, as where the formula oscillates."""
        if not isinstance(self._inner, Lines):
            return np.zeros(self._thresholds.size)
        owner, points, weights = self._points(
            np.arange(self._thresholds.size), np.zeros((1, self.axes.scale.shape[1]))
        )
        usual, close = (
            self._inner.chances(self._events, self._line(owner, points, samples))
            for samples in (None, _CLOSE_SCAN)
        )
        misses = np.abs(close - usual) - _ROOT_ERROR * usual - 4 * self._negligible
        return np.asarray(np.maximum(misses, 0.0) * weights[:, 0])

    @property
    def may_have_kinks(self) -> bool:
        """Where another limit state or design point takes over, or a rough variable ends."""
        found, space, inner = self._found, self._inner.space, self._inner
        is_near = np.abs(found.margins) < _FAR_MARGIN
        moving = (
            np.flatnonzero(self.axes.direction.any(axis=0))
            if isinstance(inner, Lines)
            else inner.free
        )
        is_rough = any(k < len(space.maps) and not space.maps[k].is_smooth for k in moving)
        has_rivals = is_near.sum(axis=1).max() > 1 if isinstance(inner, Lines) else inner.has_rivals
        return bool(is_rough or has_rivals or found.rank.any())

    @property
    def errors(self) -> Floats:
        """Those that the rule cannot see."""
        left_out = self._negligible * isinstance(self._inner, Lines)
        return np.asarray(2 * left_out + self._inner_errors + 3 * self._unscanned())

    def __call__(self, which: Indices, y: Floats) -> Floats:
        if self._adaptive is not None:
            self.axes.centre[:, self._adaptive], self.axes.scale[:, self._adaptive] = 0.0, 1.0
            y = np.insert(y, self._adaptive, 0.0, axis=1)
        self._value_count += which.size * len(y)
        self._point_count += len(y)
        step = max(1, _CHUNK // which.size // (1 if self._adaptive is None else 4))
        return np.hstack([self._values(which, y[i : i + step]) for i in range(0, len(y), step)])

    def _points(self, which: Indices, y: Floats) -> tuple[Indices, Floats, Floats]:
        """Each point's frame, scores and threshold, and a row of weights for each frame."""
        scores, weights = self.axes.origins(which, y)
        owner = np.repeat(which, len(y))
        points = np.column_stack([scores.reshape(owner.size, -1), self._thresholds[owner]])
        return owner, points, weights

    def _values(self, which: Indices, y: Floats) -> Floats:
        owner, points, weights = self._points(which, y)
        if self._adaptive is not None:
            nearness = np.tile(np.exp(-0.25 * np.sum(y * y, axis=1)), which.size)
            means = self._across(owner, points, weights.ravel(), nearness)
            return np.asarray(means.reshape(weights.shape) * weights)
        values: Floats = self._chances(owner, points).reshape(weights.shape) * weights
        rows = np.flatnonzero(self._is_controlled[which])
        own = which[rows]
        v = self.axes.centre[own, None] + self.axes.scale[own, None] * y
        heights = 0.5 * ((v * v) @ self.axes.bends[own, :, None])[..., 0]
        control = special.ndtr(-self._found.index[own, None] - heights) * weights[rows]
        values[rows] += self._controls[own, None] - control
        return values

    def _chances(self, owner: Indices, points: Floats) -> Floats:
        if isinstance(self._inner, Conditional):
            self._spend(owner.size * (self._inner.cost + self._framing_cost))
            shares = mixture_shares(self._found, owner, points[:, :-1], self._inner.shared)
            return self._inner.chances(points, self._events[owner]) * shares
        return self._inner.chances(self._events[owner], self._line(owner, points))

    def _line(self, owner: Indices, points: Floats, samples: int | None = None) -> Stretches:
        assert isinstance(self._inner, Lines)
        lines = self.axes.direction
        ends = cell_ends(self._found, owner, points[:, :-1], lines)
        directions, negligible = at_threshold_zero(lines)[owner], self._negligible[owner]
        line, work = self._inner.stretches(points, directions, negligible, ends, samples)
        self._spend(work + owner.size * self._framing_cost)
        return line

    def _across(self, owner: Indices, points: Floats, weights: Floats, nearness: Floats) -> Floats:
        """The means along the adaptive axis. Those that are not near the centre count for less."""
        axis = at_threshold_zero(self.axes.axes[:, self._adaptive])[owner]

        @chunked
        def values(rows: Indices, u: Floats) -> Floats:
            return self._chances(owner[rows], points[rows] + u[:, None] * axis[rows])

        @chunked
        def labels(rows: Indices, u: Floats) -> Indices:
            return signatures(self._line(owner[rows], points[rows] + u[:, None] * axis[rows]))

        def tolerance(means: Floats) -> Floats:
            np.maximum.at(self._typical, owner, means * weights * nearness**2)
            return _INNER_SHARE * self._goal(self._typical[owner]) / (weights * nearness + TINY)

        if isinstance(self._inner, Conditional):
            breaks, is_doubtful, work = self._inner.breaks(points, axis)
            self._spend(work)
            if is_doubtful.any():
                raise TooIntricate
        else:
            centres = np.einsum("nd,nd->n", axis[:, :-1], self._found.point[owner])
            precision = 0.1 * min(self._goal.absolute, self._goal.relative) ** (2 / 3)
            breaks = changes(labels, centres, precision)
        rounds = iter(range(_MOST_ROUNDS))
        means, errors = normal_means(
            lambda rows, u, _: Estimates(values(rows, u), np.zeros(u.size)),
            breaks,
            tolerance,
            lambda: next(rounds, None) is not None and self._work < 2 * self._most_work,
        )
        np.maximum.at(self._inner_errors, owner, 2 * errors * weights * nearness)
        return means

"""The ways to integrate a probability over the scores that are not done in closed form."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from pacalpy._base.progress import advance
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.conditional import Conditional
from pacalpy._dependent.reliability.design_points import DesignPoints
from pacalpy._dependent.reliability.frames import frames
from pacalpy._dependent.reliability.integrands import FramedIntegrand, chunked
from pacalpy._dependent.reliability.lines import Lines
from pacalpy._dependent.reliability.partitions import with_frames
from pacalpy._dependent.reliability.problems import Goal, Targets
from pacalpy._dependent.reliability.score_maps import TABLE_ERROR
from pacalpy._numerics.cubature.adaptive import nested_means
from pacalpy._numerics.cubature.rules import Estimates, totals
from pacalpy._numerics.cubature.sobol import NormalPoints, SobolMeans
from pacalpy._numerics.cubature.sparse_grids import SparseGrid
from pacalpy._numerics.doubles import SUBNORMAL, TINY
from pacalpy._numerics.quadrature.rules import Rule, hermite_rule

MOST_NESTED = 2  # variables of a `Quadrature`
FIRST_TURNED = -1  # names that axis, as its own number names a variable that keeps one

_IN_VIEW = 3.0  # a design point this near to the line of another is seen from that one's frame
_LEAST_SCALE = 0.25  # of an axis of a grid, whose curvature may hold only near the design point
# The refinement of a first grid on each axis: out to a score of 7, or 2.9 if a point is costly.
_FIRST_REACH = 6, 2


class Method(ABC):
    """It counts its `work`, in steps that take about a nanosecond."""

    work = 0.0

    def __call__(self, targets: Targets, goal: Goal, most_work: float) -> Estimates:
        try:
            values, errors = self._estimates(targets, goal, most_work)
        except TooIntricate:  # for this method. Another may do
            return Estimates(np.zeros(targets.count), np.full(targets.count, np.inf))
        # An error in a score is magnified by that score.
        rounding = 0.1 * TABLE_ERROR * (1 - np.log(np.clip(values, SUBNORMAL, 1))) ** 0.5 * values
        return Estimates(values, errors + np.abs(rounding) + targets.problem.space.floor)

    @abstractmethod
    def _estimates(self, targets: Targets, goal: Goal, most_work: float) -> Estimates: ...

    def spend(self, work: float) -> None:
        self.work += work
        advance(work)


class Quadrature(Method):
    """Adaptive quadrature over one or two shared variables, cut where the integrand breaks."""

    def __init__(self, conditional: Conditional) -> None:
        self._conditional = conditional

    def _estimates(self, targets: Targets, goal: Goal, most_work: float) -> Estimates:
        conditional, limit = self._conditional, self.work + most_work
        size, shared = conditional.space.dimension + 1, conditional.shared
        has_failed = np.zeros(targets.count, bool)

        def points(which: Indices, scores: Floats) -> Floats:
            rows = np.zeros((which.size, size))
            rows[:, shared[: scores.shape[1]]] = scores
            rows[:, -1] = targets.thresholds[which]
            return rows

        def chances(which: Indices, scores: Floats) -> Floats:
            self.spend(which.size * conditional.cost)
            return conditional.chances(points(which, scores), targets.events[which])

        def breaks(which: Indices, scores: Floats) -> Floats:
            axis, *inner = shared[scores.shape[1] :]
            lines = np.tile(np.eye(size)[axis], (which.size, 1))
            ignored = sum(1 << k for k in inner)
            rows, is_doubtful, work = conditional.breaks(points(which, scores), lines, ignored)
            self.spend(work)
            has_failed[which[is_doubtful]] = True
            if has_failed.all():
                raise TooIntricate
            return np.where(has_failed[which, None], np.inf, rows)

        def tolerance(values: Floats) -> Floats:
            return np.where(has_failed, np.inf, goal(values))

        values, errors = nested_means(
            chunked(chances),
            targets.count,
            len(shared),
            breaks,
            tolerance,
            lambda: self.work < limit,
        )
        return Estimates(values, np.where(has_failed, np.inf, errors))


class Cubature(Method):
    """A rule in a frame round each design point, over lines or over a closed form.

    The `turned` scores are mixed into new axes, and any other that is left keeps its own. The axis
    `adaptive` is integrated first, by adaptive quadrature.
    """

    def __init__(
        self, inner: Lines | Conditional, turned: Mask, adaptive: int | None = None
    ) -> None:
        self.inner, self.turned = inner, turned
        outer = inner.shared if isinstance(inner, Conditional) else range(turned.size)
        self.fixed = [k for k in outer if not turned[k]]
        self.size = int(turned.sum()) - isinstance(inner, Lines) + len(self.fixed)
        self.adaptive = None if adaptive is None else self._place(adaptive)

    def _place(self, variable: int) -> int:
        if variable == FIRST_TURNED:
            return 0
        return self.size - len(self.fixed) + self.fixed.index(variable)

    @abstractmethod
    def _integrator(self, integrand: FramedIntegrand) -> SparseGrid | SobolMeans:
        """It may adjust the frames to suit its rule."""

    def _estimates(self, targets: Targets, goal: Goal, most_work: float) -> Estimates:
        found = self._with_frames(targets.design_points)
        has_line = isinstance(self.inner, Lines)
        if found.target.size == 0:
            raise TooIntricate
        axes = frames(found, targets.curvatures(found), self.turned, self.fixed, has_line)
        integrand = FramedIntegrand(
            self.inner, targets, found, axes, self.adaptive, goal, self.spend, most_work
        )

        counts = np.bincount(found.target, minlength=targets.count)

        def tolerance(values: Floats) -> Floats:
            accepted = goal(totals(found.target, values, targets.count))
            return np.asarray(accepted[found.target] / counts[found.target])

        values, errors = self._integrator(integrand).refined(tolerance, integrand.affords)
        errors = totals(found.target, errors + integrand.errors, targets.count) + targets.unfound
        return Estimates(
            totals(found.target, values, targets.count), np.where(counts, errors, np.inf)
        )

    def _with_frames(self, found: DesignPoints) -> DesignPoints:
        return with_frames(found, self._off_line, _IN_VIEW)

    def _off_line(self, kept: DesignPoints, new: DesignPoints) -> Floats:
        """In the directions that only the rule covers."""
        ruled = self.turned.copy()
        ruled[[k for k in self.fixed if self._place(k) != self.adaptive]] = True
        gap, line = (new.point - kept.point) * ruled, kept.direction * self.turned
        if isinstance(self.inner, Lines):
            along = np.sum(gap * line, axis=1) / np.maximum(np.sum(line * line, axis=1), TINY)
            gap = gap - along[:, None] * line
        return np.asarray(np.linalg.norm(gap, axis=1))


class OnSparseGrid(Cubature):
    """A rough variable that keeps its own axis has the Gauss rules of its own law."""

    def _with_frames(self, found: DesignPoints) -> DesignPoints:
        found = super()._with_frames(found)
        if isinstance(self.inner, Lines):
            return found
        # The shares of several frames rise so steeply that a grid would misjudge its error.
        return found[~np.isin(found.target, found.target[found.rank > 0])]

    def _integrator(self, integrand: FramedIntegrand) -> SparseGrid:
        space, axes = self.inner.space, integrand.axes
        rules: list[Callable[[int], Rule]] = [hermite_rule] * self.size
        for k in self.fixed:
            if k in space.independent and not space.maps[k].is_smooth:
                rules[self._place(k)], axes.centre[:, self._place(k)] = space.maps[k].gauss_rule, 0
        np.maximum(axes.scale, _LEAST_SCALE, out=axes.scale)
        integrand.fit_axes(np.array([rule is hermite_rule for rule in rules], bool))
        if self.adaptive is not None:
            del rules[self.adaptive]
        reach = _FIRST_REACH[self.adaptive is not None]
        return SparseGrid(
            integrand,
            len(axes.scale),
            rules,
            reach,
            self.adaptive is None and integrand.may_have_kinks,
        )


class OnSobolPoints(Cubature):
    def _integrator(self, integrand: FramedIntegrand) -> SobolMeans:
        scale = integrand.axes.scale
        integrand.fit_axes(np.ones(self.size, bool))
        # Points that spread less than the integrand would give it unbounded weights.
        scale[:] = np.maximum(scale, np.minimum(2 * scale, 1.0))
        return SobolMeans(integrand, len(scale), self._points)

    @cached_property
    def _points(self) -> NormalPoints:
        return NormalPoints(self.size - (self.adaptive is not None))

"""The equation g = z for one smooth branch of a formula, and its roots in any one variable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.axes import Anchored, Axis
from pacalpy._dependent.calculus import Branch, as_fraction, derivative
from pacalpy._dependent.programs import Program
from pacalpy._dependent.quadrature import NEAREST
from pacalpy._dependent.rewriting import with_fewer_repeats
from pacalpy._dependent.roots import middle, solve
from pacalpy._dependent.spans import Span
from pacalpy._dependent.terms import variable
from pacalpy._dependent.wide import Wide

# A branch may be evaluated at so many points, and so many more for each z, up to a limit.
_FIRST_POINTS, _POINTS_PER_TARGET, _MOST_POINTS = 2e6, 5e4, 4e7


class TooIntricate(Exception):
    """Quadrature would take too long on this formula."""


@dataclass(frozen=True)
class Given:
    """For each job, the value z, and the place of the third variable if there is one."""

    z: Wide
    outer: Anchored | None = None

    @property
    def count(self) -> int:
        return int(self.z.high.size)

    def at(self, job: Indices) -> list[Wide]:
        return [self.z[job]] if self.outer is None else [self.outer.value[job], self.z[job]]


class Equation:
    """F = N - z D = 0, where g = N / D. Unlike g - z, F has no pole to take for a root.

    Its inputs are the variables and then z. A point is a row of arms and a row of distances for
    each variable that its job does not fix.
    """

    def __init__(self, branch: Branch, axes: Sequence[Axis]) -> None:
        self.branch, self.axes, self.spent = branch, axes, 0
        self.allowed = _FIRST_POINTS
        top, bottom = as_fraction(branch.formula)
        value = top - variable(len(axes)) * bottom
        slopes = [with_fewer_repeats(derivative(value, k), 0) for k in range(len(axes))]
        self.value, self.gradient = Program(value), Program(*slopes[:2])
        # Where D keeps its sign, those of the slopes of g serve as well as those of F.
        own = [part for k in (0, 1) for part in as_fraction(derivative(branch.formula, k))]
        parts = [with_fewer_repeats(part, 0) for part in (bottom, *own)]
        self.own_gradient = Program(*parts) if bottom.mask else None
        self.value_and_fences = Program(value, *branch.fences)
        self.fences = Program(*branch.fences)
        self.fence_slopes = [
            Program(h, *[derivative(h, k) for k in range(2)], *slopes[:2]) for h in branch.fences
        ]
        self.newton = [Program(value, slope) for slope in slopes]
        self.jacobian = [Program(value, slope, top, bottom) for slope in slopes]
        self.is_linear = [not slope.mask >> k & 1 for k, slope in enumerate(slopes)]

    def allow(self, targets: int) -> None:
        self.allowed = min(self.allowed + _POINTS_PER_TARGET * targets, _MOST_POINTS)

    def spend(self, points: int) -> None:
        self.spent += points
        if self.spent > self.allowed:
            self.give_up()

    def give_up(self) -> NoReturn:
        raise TooIntricate

    def wides(self, given: Given, job: Indices, arm: Indices, distance: Floats) -> list[Wide]:
        return [self.axes[k].wides(arm[k], distance[k]) for k in range(len(arm))] + given.at(job)

    def spans(
        self, given: Given, job: Indices, arm: Indices, low: Floats, high: Floats, slack: float = 0
    ) -> list[Span]:
        free = [self.axes[k].span(arm[k], low[k], high[k], slack) for k in range(len(arm))]
        return free + [Span(x.high, x.high, slack) for x in given.at(job)]

    def residuals(self, given: Given, job: Indices, arm: Indices, distance: Floats) -> Floats:
        return np.asarray(self.value.wides(self.wides(given, job, arm, distance))[0].high)

    def root(
        self,
        k: int,
        given: Given,
        job: Indices,
        arm: Indices,
        distance: Floats,
        low: Floats,
        high: Floats,
        rising: Mask,
    ) -> Floats:
        """The distance of variable k, from low to high, at which F is 0 with the others as given.

        `rising` says whether F grows with that distance.
        """
        if job.size == 0:
            return low
        axis, program = self.axes[k], self.newton[k]
        inputs = [
            axis.anchors[arm[i]] if i == k else self.axes[i].wides(arm[i], distance[i])
            for i in range(len(arm))
        ] + given.at(job)
        self.spend(job.size if self.is_linear[k] else 3 * job.size)
        if self.is_linear[k]:
            value, slope = (x.high for x in program.wides(inputs))
            return np.clip(np.where(slope != 0, -axis.sign[arm[k]] * value / slope, low), low, high)
        turn = np.where(rising, 1.0, -1.0)
        chain = turn * axis.sign[arm[k]]

        def roughly(which: Indices, x: Floats) -> tuple[Floats, Floats]:
            values = [given.high[which] for given in inputs]
            values[k] = axis.floats(arm[k, which], x)
            value, slope = program.floats(values)
            return value * turn[which], slope * chain[which]

        def closely(which: Indices, x: Floats) -> tuple[Floats, Floats]:
            values = [given[which] for given in inputs]
            values[k] = axis.wides(arm[k, which], x)
            value, slope = program.wides(values)
            return value.high * turn[which], slope.high * chain[which]

        start = np.where(low < 1e-100 * high, 0.5 * high, middle(low, high))
        start = np.clip(solve(roughly, low, high, start, 1e-8, 30), low, high)
        return solve(closely, low, high, start, 1e-11)

    def roots_on_arms(
        self, k: int, given: Given, job: Indices, arm: Indices, distance: Floats
    ) -> tuple[Indices, Floats]:
        """Which of these arms of variable k have a root, and where. F is monotone on each."""
        low, high = distance.copy(), distance.copy()
        low[k], high[k] = NEAREST, self.axes[k].length[arm[k]]
        a, b = (self.residuals(given, job, arm, end) > 0 for end in (low, high))
        i = np.flatnonzero(a != b)
        return i, self.root(k, given, job[i], arm[:, i], low[:, i], low[k, i], high[k, i], b[i])

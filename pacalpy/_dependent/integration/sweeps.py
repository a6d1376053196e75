"""The integral over a third variable, of the integrals along the curves in the other two.

It is cut wherever the curve changes shape: at a corner, or where it touches a side or a constraint.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.effort import EFFORTS
from pacalpy._dependent.integration.equation import Residual
from pacalpy._dependent.integration.faces import converge, faces
from pacalpy._dependent.integration.sites import Site
from pacalpy._dependent.symbolic.calculus import derivative
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._ext.implicit import NEAREST
from pacalpy._ext.implicit.equation import Equation
from pacalpy._numerics.double_doubles import DoubleDoubles, stacked
from pacalpy._numerics.quadrature.in_logarithms import Quadrature, Yardstick, cut_at


class _Cuts(NamedTuple):
    job: Indices
    arm: Indices
    distance: Floats
    is_tangent: Mask


class Sweep:
    def __init__(self, residual: Residual, equation: Equation, axes: Sequence[Axis]) -> None:
        self.equation, self.axes, self.axis = equation, axes, axes[2]
        self.quadrature = Quadrature(3 * EFFORTS[3].tolerance)
        self.systems = []
        for face in faces(residual.branch, 2):
            if face.free:
                rows, free = [residual.term, *face.equations], [*face.free, 2]
                slopes = [derivative(row, k) for row in rows for k in free]
                is_linear = not any(slope.mask >> k & 1 for slope in slopes for k in free)
                starts = [
                    axis.spread(8)[:: 8 if is_linear else 2]
                    if k in free
                    else np.array([at.high for at in axis.breaks])
                    for k, axis in enumerate(axes)
                ]
                self.systems.append((Program(*rows, *slopes), free, starts, face.is_tangent))

    def log_density(
        self,
        z: DoubleDoubles,
        over_curves: Callable[[DoubleDoubles, Site, Yardstick], tuple[Floats, Floats]],
    ) -> tuple[Floats, Floats]:
        job, arm, origin, side, low, high = self._pieces(z)
        greatest, unsure = np.full((2, z.high.size), -np.inf)  # of what one curve adds to each z

        def integrand(piece: Indices, t: Floats) -> Floats:
            # From a point of tangency the distance is a square, which takes the root out.
            rows, whose = piece[:, None], np.repeat(job[piece], t.shape[1])
            bent = side[rows] != 0
            distance = np.maximum(np.where(bent, origin[rows] + side[rows] * t * t, t), NEAREST)
            stretch = np.where(bent, np.log(2 * t), 0.0)
            weight = (stretch + np.log(np.minimum(t, (high - low)[rows]))).ravel()

            def yardstick(totals: Floats) -> Floats:
                """A curve that adds little to its z needs fewer digits of its own."""
                np.maximum.at(greatest, whose, totals + weight)
                return np.asarray(np.maximum(totals, greatest[whose] - weight - 2))

            outer = self.axis.site(arm[piece], distance)
            logs, doubts = over_curves(z[whose], outer, yardstick)
            np.maximum.at(unsure, whose, doubts + weight)
            return logs.reshape(t.shape) + stretch

        is_calm = (self.axis.calm[arm] > 0) & (side == 0)
        logs, doubts = self.quadrature.log_integrals(
            integrand, job, low, high, z.high.size, is_calm=is_calm
        )
        return logs, np.logaddexp(doubts, unsure)

    def _pieces(self, z: DoubleDoubles) -> tuple[Indices, Indices, Floats, Floats, Floats, Floats]:
        """Job, arm, origin, side and range. The range is of the distance itself if side is 0."""
        axis = self.axis
        job, arm = np.indices((z.high.size, axis.count)).reshape(2, -1)
        plain = np.zeros(job.size, bool)
        ends = [_Cuts(job, arm, d, plain) for d in (np.full(job.size, NEAREST), axis.length[arm])]
        parts = [*ends, self._at_corners(z), *[self._on_face(z, *s) for s in self.systems]]
        job, arm, at, tangent = (np.concatenate(rows) for rows in zip(*parts, strict=True))
        order = np.lexsort((at, arm, job))
        job, arm, at, tangent = job[order], arm[order], at[order], tangent[order]
        same_arm = (job[1:] == job[:-1]) & (arm[1:] == arm[:-1])
        # One point of tangency is found from many starts, each with its own rounding.
        rounding = 1e-15 * np.abs(axis.anchors.high[arm[1:]]) * (tangent[1:] & tangent[:-1])
        is_new = ~same_arm | (at[1:] > at[:-1] * (1 + 1e-11) + rounding)
        distinct = np.flatnonzero(np.append(True, is_new))
        tangent = np.logical_or.reduceat(tangent, distinct)
        job, arm, at = job[distinct], arm[distinct], at[distinct]

        first = np.flatnonzero((job[1:] == job[:-1]) & (arm[1:] == arm[:-1]))
        low, high = at[first], at[first + 1]
        after = np.where(tangent[first], np.minimum(0.45 * (high - low), low), 0.0)
        before = np.where(tangent[first + 1], 0.45 * (high - low), 0.0)
        piece, *span = cut_at(np.full(first.size, 4 * axis.width), low + after, high - before)
        rows = [(first[piece], 0 * span[0], *span)]
        for cut, length, side in ((first, after, 1.0), (first + 1, before, -1.0)):
            root = np.sqrt(length[length > 0])
            rows.append((cut[length > 0], 0 * root + side, 0 * root + NEAREST, root))
        cut, sides, low, high = (np.concatenate(column) for column in zip(*rows, strict=True))
        return job[cut], arm[cut], at[cut], sides, low, high

    def _at_corners(self, z: DoubleDoubles) -> _Cuts:
        x, y = (DoubleDoubles.of(axis.breaks + axis.cuts) for axis in self.axes[:2])
        job, i, j = np.indices((z.high.size, x.high.size, y.high.size)).reshape(3, -1)
        distance = self.equation.roots(2, *stacked([x[i], y[j], z[job], z[job]]))[0]
        arm, hit = np.nonzero(distance > 0)
        return _Cuts(job[hit], arm, distance[arm, hit], np.zeros(hit.size, bool))

    def _on_face(
        self,
        z: DoubleDoubles,
        program: Program,
        free: list[int],
        starts: list[Floats],
        tangent: bool,
    ) -> _Cuts:
        grid = np.indices([*map(len, starts), z.high.size]).reshape(4, -1)
        x = np.array([np.take(row, i) for row, i in zip([*starts, z.high], grid, strict=True)])
        found = converge(program, x, free, self.axes, 30)
        distance = (x[2, found, None] - self.axis.anchors.high) * self.axis.sign
        point, arm = np.nonzero((distance > 0) & (distance < self.axis.length * (1 - 1e-10)))
        return _Cuts(grid[3, found[point]], arm, distance[point, arm], np.full(arm.size, tangent))

"""The density of g at z: the joint density over |grad g|, integrated over the set where g = z.

That set is some points for one variable and a curve for two. For three, the curves are integrated
over the third.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.effort import EFFORTS, Allowance, TooIntricate
from pacalpy._dependent.integration.equation import Residual
from pacalpy._dependent.integration.sites import Repeated, Site
from pacalpy._dependent.integration.spaces import Space
from pacalpy._dependent.integration.sweeps import Sweep
from pacalpy._ext.implicit.contours import Contours
from pacalpy._numerics.double_doubles import DoubleDoubles, stacked
from pacalpy._numerics.quadrature.in_logarithms import Quadrature, Yardstick, cut_at, log_sums

_BOXES_AT_ONCE = 60_000
_WORK_PER_POINT = 70, 100  # for the densities, and more for each variable under a joint law


class LevelSets:
    """Within the reach of some axes. `scale` is a typical |z|."""

    def __init__(
        self,
        residual: Residual,
        axes: Sequence[Axis],
        space: Space,
        scale: float,
        allowance: Allowance,
    ) -> None:
        self._residual, self._axes, self._space = residual, axes, space
        self._equation, self._allowance = residual.on(axes, scale), allowance
        self._quadrature = Quadrature(EFFORTS[len(axes)].tolerance)
        self._point_work = float(np.dot(_WORK_PER_POINT, [1, len(axes) - len(space.free)]))
        self._charged = 0.0

    def log_density(self, z: DoubleDoubles) -> tuple[Floats, Floats]:
        """The logarithms of the density, and of the part of it that stayed in doubt."""
        method = (self._over_points, self._over_curves, self._over_surfaces)[len(self._axes) - 1]
        size = max(1, _BOXES_AT_ONCE // int(np.prod([axis.count for axis in self._axes])))
        parts = [method(z[i : i + size]) for i in range(0, z.high.size, size)]
        logs, doubts = np.concatenate(parts, axis=1)
        return logs, doubts

    def _charge(self, points: int) -> None:
        self._allowance.spend(self._equation.work - self._charged + points * self._point_work)
        self._charged = self._equation.work

    def _over_points(self, z: DoubleDoubles) -> tuple[Floats, Floats]:
        distance, stretch = self._equation.roots(0, *stacked([z, z]))  # the first is ignored
        arm, job = np.nonzero((stretch > 0) & (stretch < np.inf))
        self._charge(arm.size)
        logs = self._space.log_density([self._axes[0].site(arm, distance[arm, job, None])])
        logs += np.log(stretch[arm, job])
        logs[~(logs < np.inf)] = -np.inf
        return log_sums(job, logs, z.high.size), np.full(z.high.size, -np.inf)

    def _over_curves(
        self, z: DoubleDoubles, outer: Site | None = None, yardstick: Yardstick = np.asarray
    ) -> tuple[Floats, Floats]:
        given = stacked([z] if outer is None else [outer.value, z])
        contours = Contours(self._equation, *given, self._charged + self._allowance.left)
        if contours.is_abandoned:
            raise TooIntricate
        (job, along, *arms), (low, high) = contours.outline()
        bulk = 4 * np.array([axis.width for axis in self._axes])[along]
        calm = np.choose(
            along, [axis.calm[arm] for axis, arm in zip(self._axes, arms, strict=False)]
        )
        arc, low, high = cut_at(bulk, low, high)

        def integrand(piece: Indices, t: Floats) -> Floats:
            which = arc[piece]
            x, y, x_slip, y_slip, stretch = contours.points(which, t)
            self._charge(t.size)
            sites: list[Site] = [
                self._axes[0].site(arms[0][which], x, x_slip),
                self._axes[1].site(arms[1][which], y, y_slip),
            ]
            if outer is not None:
                sites.append(Repeated(outer, job[which], t.shape[1]))
            return np.asarray(self._space.log_density(sites).reshape(t.shape) + np.log(stretch))

        return self._quadrature.log_integrals(
            integrand, job[arc], low, high, z.high.size, yardstick, bulk[arc], calm[arc] > 0
        )

    def _over_surfaces(self, z: DoubleDoubles) -> tuple[Floats, Floats]:
        return self._sweep.log_density(z, self._over_curves)

    @cached_property
    def _sweep(self) -> Sweep:
        return Sweep(self._residual, self._equation, self._axes)

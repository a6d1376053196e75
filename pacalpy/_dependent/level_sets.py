"""The density of g at z: the joint density over |grad g|, integrated over the set where g = z.

That set is some points for one variable and a curve for two. For three, the curves are integrated
over the third.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.axes import Space
from pacalpy._dependent.contours import EITHER, Boxes, crossed_boxes, crossings
from pacalpy._dependent.equation import Equation, Given
from pacalpy._dependent.quadrature import Yardstick, cut_at, log_integrals, log_sums
from pacalpy._dependent.roots import middle, solve
from pacalpy._dependent.sweeps import Sweep
from pacalpy._dependent.wide import Wide

_BOXES_AT_ONCE = 60_000
_UPRIGHT = 1.5  # an arc that leans by less is integrated as well over either variable
_SCAN = np.linspace(0, 1, 9)


@dataclass
class Arcs(Boxes):
    """Pieces of the curve: from low to high in the variable `along`, within those in the other."""

    rising: Mask  # whether F grows with the other's distance


class LevelSets:
    def __init__(self, equation: Equation, space: Space, scale: float, tolerance: float) -> None:
        self.equation, self.axes, self.space = equation, equation.axes, space
        self.scale, self.tolerance = scale, tolerance  # scale is a typical |z|

    def log_density(self, z: Wide) -> tuple[Floats, Floats]:
        """The logarithms of the density, and of the part of it that stayed in doubt."""
        method = (self._over_points, self._over_curves, self._over_surfaces)[len(self.axes) - 1]
        self.equation.allow(z.high.size)
        size = max(1, _BOXES_AT_ONCE // int(np.prod([axis.count for axis in self.axes])))
        parts = [method(Given(z[i : i + size])) for i in range(0, z.high.size, size)]
        logs, doubts = np.concatenate(parts, axis=1)
        return logs, doubts

    def _weights(
        self, k: int, given: Given, job: Indices, arm: Indices, distance: Floats
    ) -> tuple[Floats, list[Wide]]:
        """log(f / |dg/dx_k|) at roots in variable k, and those points to twice the digits."""
        inputs = self.equation.wides(given, job, arm, distance)
        value, slope, top, bottom = self.equation.jacobian[k].wides(inputs)
        inputs[k] = inputs[k] - np.nan_to_num(value.high / slope.high, posinf=0.0, neginf=0.0)
        z = inputs[-1].high  # D cancels beside a pole of g, where N / z does not
        divisor = np.where(np.abs(z) > 10 * self.scale, top.high / z, bottom.high)
        sites = [self.axes[i].site(arm[i], distance[i], inputs[i]) for i in range(len(arm))]
        if given.outer is not None:
            sites.append(given.outer[job])
        return self.space.log_density(sites) + np.log(np.abs(divisor / slope.high)), inputs

    def _is_fenced_in(self, inputs: list[Wide]) -> Mask:
        inside = np.ones(inputs[0].high.shape, bool)
        for fence in self.equation.fences.wides(inputs):
            inside &= fence.high > 0
        return inside

    def _over_points(self, given: Given) -> tuple[Floats, Floats]:
        job, arm = np.indices((given.count, self.axes[0].count)).reshape(2, -1)
        hit, distance = self.equation.roots_on_arms(
            0, given, job, arm[None], np.ones((1, job.size))
        )
        logs, inputs = self._weights(0, given, job[hit], arm[None, hit], distance[None])
        logs[~(self._is_fenced_in(inputs) & (logs < np.inf))] = -np.inf
        return log_sums(job[hit], logs, given.count), np.full(given.count, -np.inf)

    def _over_curves(
        self, given: Given, yardstick: Yardstick = np.asarray
    ) -> tuple[Floats, Floats]:
        arcs = self._arcs(given)
        for fence in range(len(self.equation.fence_slopes)):
            arcs = Arcs.joined(
                [self._inside(fence, k, given, arcs[arcs.along == k]) for k in (0, 1)]
            )
        columns = np.arange(arcs.job.size)
        low, high = arcs.low[arcs.along, columns], arcs.high[arcs.along, columns]
        bulk = 4 * np.array([axis.width for axis in self.axes])[arcs.along]
        piece, low, high = cut_at(bulk, low, high)

        def integrand(which: Indices, t: Floats) -> Floats:
            logs, which = np.empty(t.shape), piece[which]
            for k in (0, 1):
                if (mine := arcs.along[which] == k).any():
                    part = arcs[which[mine]]
                    points = self._on_arcs(k, given, part, t[mine])
                    logs[mine] = self._weights(1 - k, given, part.job, part.arm, points)[0]
            return logs

        return log_integrals(
            integrand,
            arcs.job[piece],
            low,
            high,
            given.count,
            self.tolerance,
            yardstick,
            bulk[piece],
        )

    def _on_arcs(self, k: int, given: Given, arcs: Arcs, t: Floats) -> Floats:
        """The points at which the distance of variable k is t."""
        points, low, high = np.array([t, t]), arcs.low[1 - k], arcs.high[1 - k]
        points[1 - k] = self.equation.root(
            1 - k,
            given,
            arcs.job,
            arcs.arm,
            points,
            low * (1 - 1e-9),
            high * (1 + 1e-9),
            arcs.rising,
        )
        return points

    def _arcs(self, given: Given) -> Arcs:
        """Each end of an arc is integrated over the distance that changes by more decades there.

        So a pole of either density, or a turn of the curve, is at an anchor of that variable.
        """
        boxes, first, last = crossings(self.equation, given, crossed_boxes(self.equation, given))
        free = boxes.along == EITHER
        low = np.where(free, np.minimum(first, last), boxes.low)
        high = np.where(free, np.maximum(first, last), boxes.high)
        rising = np.array([self._rises(k, given, boxes, low, high) for k in (0, 1)])
        leaning = np.array([self._leaning(given, boxes, end) for end in (first, last)])
        suits_x, suits_y = ~(leaning > _UPRIGHT).any(axis=0), ~(leaning < -_UPRIGHT).any(axis=0)
        prefers_y = self.equation.is_linear[0] and not self.equation.is_linear[1]
        along = np.where(free, suits_y & (prefers_y | ~suits_x), boxes.along)
        columns = np.arange(along.size)
        arcs = Arcs(boxes.job, boxes.arm, low, high, along, rising[1 - along, columns])

        mixed = free & ~suits_x & ~suits_y
        both = arcs[mixed]
        near_lean = np.where(first[0] < last[0], leaning[0], leaning[1])[mixed]
        centre = self._elbows(given, both, near_lean > 0)
        parts = [arcs[~mixed]]
        for end, lean in zip((first[:, mixed], last[:, mixed]), leaning[:, mixed], strict=True):
            along = (lean > 0).astype(np.intp)
            box = np.minimum(end, centre), np.maximum(end, centre)
            parts.append(Arcs(both.job, both.arm, *box, along, rising[1 - along, columns[mixed]]))
        return Arcs.joined(parts)

    def _leaning(self, given: Given, boxes: Boxes, points: Floats) -> Floats:
        """log |d log y / d log x| along the curve, for the distances x and y."""
        inputs = self.equation.wides(given, boxes.job, boxes.arm, points)
        slopes = [slope.high for slope in self.equation.gradient.wides(inputs)]
        pulls = np.log(np.abs(slopes)) + np.log(points)
        return np.asarray(pulls[0] - pulls[1])

    def _elbows(self, given: Given, arcs: Arcs, falls: Mask) -> Floats:
        """A point of each arc that leans neither way. `falls` says if the leaning does, with x."""
        low, high = arcs.low[0].copy(), arcs.high[0].copy()
        points, which, t = arcs.low.copy(), np.arange(low.size), 0.5 * (low + high)
        for _ in range(60):
            if which.size == 0:
                break
            points[:, which] = self._on_arcs(0, given, arcs[which], t)
            leaning = self._leaning(given, arcs[which], points[:, which])
            is_short = (leaning > 0) == falls[which]
            low[which[is_short]], high[which[~is_short]] = t[is_short], t[~is_short]
            which = which[np.abs(leaning) > _UPRIGHT]
            t = middle(low[which], high[which])
        return points

    def _rises(self, k: int, given: Given, boxes: Boxes, low: Floats, high: Floats) -> Mask:
        """Whether F grows across the middle of each arc, with the distance of variable k."""
        if self.equation.is_linear[k]:  # then no root is searched for
            return np.ones(boxes.job.size, bool)
        near, far = 0.5 * (low + high), 0.5 * (low + high)
        near[k], far[k] = low[k] * (1 - 1e-9), high[k] * (1 + 1e-9)
        a, b = (self.equation.residuals(given, boxes.job, boxes.arm, end) for end in (near, far))
        return b > a

    def _inside(self, fence: int, k: int, given: Given, arcs: Arcs) -> Arcs:
        """The parts of arcs along variable k on which this fence is positive."""
        program = self.equation.fence_slopes[fence]
        spans = self.equation.spans(given, arcs.job, arcs.arm, arcs.low, arcs.high, 1e-15)
        clear = self.equation.fences.spans(spans)[fence].low > 0
        whole, arcs = arcs[clear], arcs[~clear]
        if arcs.job.size == 0:
            return whole

        def height(which: Indices, t: Floats) -> tuple[Floats, Floats]:
            part = arcs[which]
            inputs = self.equation.wides(
                given, part.job, part.arm, self._on_arcs(k, given, part, t)
            )
            value, slope = self.equation.newton[1 - k].wides(inputs)
            inputs[1 - k] = inputs[1 - k] - np.nan_to_num(
                value.high / slope.high, posinf=0, neginf=0
            )
            h, *slopes = (x.high for x in program.wides(inputs))
            rate = slopes[k] - slopes[1 - k] * slopes[2 + k] / slopes[3 - k]
            return h, rate * self.axes[k].sign[part.arm[k]]

        low, high = arcs.low[k][:, None], arcs.high[k][:, None]
        decades = high * np.maximum(low / high, 1e-12) ** _SCAN[1:-1]
        t = np.sort(np.hstack([low, low + (high - low) * _SCAN[1:-1], decades, high]), axis=1)
        rows = np.repeat(np.arange(len(t)), t.shape[1])
        inside = height(rows, t.ravel())[0].reshape(t.shape) > 0
        row, column = np.nonzero(inside[:, 1:] != inside[:, :-1])
        turn = np.where(inside[row, column], -1.0, 1.0)

        def oriented(which: Indices, x: Floats) -> tuple[Floats, Floats]:
            value, slope = height(row[which], x)
            return value * turn[which], slope * turn[which]

        a, b = t[row, column], t[row, column + 1]
        cuts = solve(oriented, a, b, middle(a, b))
        # Entries and exits alternate along each arc, so in order they pair off.
        opens, closes = np.flatnonzero(inside[:, 0]), np.flatnonzero(inside[:, -1])
        row = np.concatenate([opens, row, closes])
        cuts = np.concatenate([t[opens, 0], cuts, t[closes, -1]])
        order = np.argsort(row, kind="stable")
        kept, ends = arcs[row[order][0::2]], cuts[order]
        kept.low[k], kept.high[k] = ends[0::2], ends[1::2]
        return Arcs.joined([whole, kept[kept.low[k] < kept.high[k]]])

    def _over_surfaces(self, given: Given) -> tuple[Floats, Floats]:
        def over_curves(inner: Given, yardstick: Yardstick) -> Floats:
            return self._over_curves(inner, yardstick)[0]

        return self._sweep.log_density(given, over_curves, 3 * self.tolerance)

    @cached_property
    def _sweep(self) -> Sweep:
        return Sweep(self.equation)

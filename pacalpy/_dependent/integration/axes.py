"""A variable's support, cut into the arms over which it is integrated."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.integration.sites import Anchored
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.implicit import NEAREST
from pacalpy._numerics.double_doubles import DoubleDoubles
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions

_FARTHEST = 1e150


class Axis:
    """A variable's support as arms, as far as leaves out no more than exp(-depth).

    At the `breaks` an integrand is not smooth. The `marks` are further anchors, near which it may
    be steep. A finite end is kept, unless the axis is `trimmed` and its last stretch is empty.
    """

    def __init__(
        self,
        density: Density,
        depth: float,
        breaks: Iterable[DoubleDouble] = (),
        marks: Iterable[DoubleDouble] = (),
        trimmed: bool = False,
    ) -> None:
        self.density, self.depth, self._snap = density, depth, 1e-12 * density.snap
        lower, self.median, upper = density.quartiles()
        self.width = (upper - lower).high
        self.reach = [self._end(density.lower, trimmed), self._end(density.upper, trimmed)]
        self.cuts = [at for at in self.reach if at not in (density.lower, density.upper)]
        ends = {end for interval in density.support for end in interval}
        sharp = {f.at for f in density.features if f.blur == 0} | ends | set(breaks)
        self.breaks = sorted(at for at in sharp if self.holds(at))
        self.marks = sorted(at for at in set(marks) if self.holds(at))
        centres = {anchor for anchor, *_ in density.curve.outline() if self.holds(anchor)}
        self._lay_out(sorted({*self.breaks, *self.marks, *centres} or {self.median}))

    def with_breaks(self, points: list[DoubleDouble]) -> "Axis":
        return Axis(self.density, self.depth, self.breaks + points, self.marks) if points else self

    def with_marks(self, points: list[DoubleDouble]) -> "Axis":
        return Axis(self.density, self.depth, self.breaks, self.marks + points) if points else self

    def _end(self, end: DoubleDouble, trimmed: bool) -> DoubleDouble:
        if math.isfinite(end.high) and not trimmed:
            return end
        cut = self.density.tail(end > self.median).point(self.density.log_mass - self.depth)
        if math.isfinite(end.high):
            return cut if abs((end - cut).high) > 0.1 * abs((cut - self.median).high) else end
        return (
            cut if abs(cut.high) < _FARTHEST else DoubleDouble(math.copysign(_FARTHEST, end.high))
        )

    def holds(self, x: DoubleDouble) -> bool:
        inside = any(low <= x <= high for low, high in self.density.support)
        return inside and self.reach[0] <= x <= self.reach[1]

    def _lay_out(self, anchors: list[DoubleDouble]) -> None:
        arms: list[tuple[DoubleDouble, float]] = []
        for low, high in self.density.support:
            inner = [anchor for anchor in anchors if low <= anchor <= high]
            if not inner:
                continue
            arms.append((inner[0], (max(low, self.reach[0]) - inner[0]).high))
            for a, b in pairwise(inner):
                arms += [(a, 0.5 * (b - a).high), (b, 0.5 * (a - b).high)]
            arms.append((inner[-1], (min(high, self.reach[1]) - inner[-1]).high))
        arms = [arm for arm in arms if abs(arm[1]) > NEAREST]
        self.anchors = DoubleDoubles.of([anchor for anchor, _ in arms])
        extents = np.array([extent for _, extent in arms])
        self.sign: Floats = np.sign(extents)
        self.length: Floats = np.abs(extents)
        sharp = {*self.breaks, *self.marks}
        is_smooth = [anchor not in sharp for anchor, _ in arms]
        self.calm: Floats = np.minimum(0.3 * self.width, 0.1 * self.length) * is_smooth

    @property
    def count(self) -> int:
        return self.sign.size

    def unseen(self) -> float:
        """Roughly the log of the mass that is too near an anchor, or too far, to be integrated."""
        anchors, size = self.anchors, np.full(self.count, NEAREST)
        at = Positions(anchors.high, anchors.low, self.sign, size, np.log(size), self._snap)
        near = self.density.levels(at).max()
        far = [self.density.log_tail(DoubleDouble(x), x > 0) for x in (-_FARTHEST, _FARTHEST)]
        return max(float(near), *far)

    def site(self, arm: Indices, distance: Floats, slip: Floats | float = 0.0) -> Anchored:
        """With a row of distances for each of these arms."""
        return Anchored(self.anchors[arm], self.sign[arm], distance, self._snap, slip)

    def spread(self, count: int) -> Floats:
        """Points that cover the bulk and both tails: with a hundred or more, to their ends."""
        logs = self.density.log_mass - math.log(2) * (1 + np.linspace(0, 3, count // 4) ** 4)
        tails = [self.density.tail(upper).points(logs) for upper in (False, True)]
        even = np.linspace(tails[0][-1], tails[1][-1], count // 2)
        remote = np.linspace(self.reach[0].high, self.reach[1].high, 2 * count * (count >= 100))
        return np.unique(np.concatenate([*tails, even, remote[1:-1]]))

"""The variables of an integral: their supports cut into arms, and their joint density."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.quadrature import NEAREST
from pacalpy._dependent.spans import Span
from pacalpy._dependent.wide import Wide
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.density import LONG_ARRAY, Density
from pacalpy._piecewise.positions import Positions
from pacalpy._variables.distr import Distr

_FARTHEST = 1e150


class Site(ABC):
    """Values of one coordinate, at which any variable's law can be read."""

    value: Wide

    @abstractmethod
    def log_pdf(self, variable: Distr) -> Floats: ...

    @abstractmethod
    def log_tails(self, variable: Distr) -> tuple[Floats, Floats]:
        """The logarithms of its cdf and of its sf."""

    @abstractmethod
    def moved(self, which: Indices, steps: Floats) -> "Site":
        """These of the values, each with a step added."""


@dataclass
class Anchored(Site):
    at: Positions
    value: Wide

    def log_pdf(self, variable: Distr) -> Floats:
        density = variable._law_at(USUAL_DEPTH).density
        assert density is not None
        return density.levels(self.at) - self.at.log_size

    def log_tails(self, variable: Distr) -> tuple[Floats, Floats]:
        density = variable._law_at(USUAL_DEPTH).density
        assert density is not None
        median = density.tail(False).point(density.log_mass - math.log(2))
        is_high, (high, low, sign, size, log, snap) = self.at.minus(median) > 0, self.at.arrays()
        near = np.empty(is_high.shape)
        for upper, mine in ((False, ~is_high), (True, is_high)):
            tail = density.tail(upper, LONG_ARRAY)
            near[mine] = tail.log_masses_at(
                high[mine], low[mine], sign[mine], size[mine], log[mine], snap
            )
        near -= density.log_mass
        far = np.log1p(-np.exp(near))
        return np.where(is_high, far, near), np.where(is_high, near, far)

    def __getitem__(self, which: Indices) -> "Anchored":
        high, low, sign, size, log_size = (row[which] for row in self.at.arrays()[:5])
        return Anchored(Positions(high, low, sign, size, log_size, self.at.snap), self.value[which])

    def moved(self, which: Indices, steps: Floats) -> Site:
        at = self.at
        offset = at.sign[which] * at.size[which] + steps
        size = np.maximum(np.abs(offset), NEAREST)
        sign = np.where(offset < 0, -1.0, 1.0)
        at = Positions(at.high[which], at.low[which], sign, size, np.log(size), at.snap)
        return Anchored(at, self.value[which] + steps)


class Plain(Site):
    def __init__(self, x: Floats) -> None:
        self.value = Wide(x, np.zeros(x.shape))

    def log_pdf(self, variable: Distr) -> Floats:
        return np.log(variable._values("pdf", self.value.high))

    def log_tails(self, variable: Distr) -> tuple[Floats, Floats]:
        below, above = (variable._values(side, self.value.high) for side in ("cdf", "sf"))
        return (
            np.where(below < above, np.log(below), np.log1p(-above)),
            np.where(below < above, np.log1p(-below), np.log(above)),
        )

    def moved(self, which: Indices, steps: Floats) -> Site:
        return Plain(self.value.high[which] + steps)


class Joint(Protocol):
    """What an integral needs of a joint law. `which` picks the components that it uses."""

    Vars: list[Distr]
    _is_ordered: bool  # whether the first component is below the second
    _has_marginals: bool  # whether the laws of Vars are its marginal laws

    @property
    def marginals(self) -> list[Distr]: ...

    def _log_density(self, which: Sequence[int], sites: Sequence[Site]) -> Floats: ...

    def _from_uniform(self, uniform: Floats) -> Floats: ...

    def _weighted_sum(self, weights: Sequence[float]) -> Distr | None: ...


class Coupling(NamedTuple):
    joint: Joint
    which: list[int]  # its components
    places: list[int]  # their numbers among the variables


@dataclass
class Space:
    """Numbered variables, independent but for the couplings."""

    variables: list[Distr]
    couplings: list[Coupling]

    @property
    def free(self) -> list[int]:
        coupled = {place for coupling in self.couplings for place in coupling.places}
        return [place for place in range(len(self.variables)) if place not in coupled]

    @property
    def dimension(self) -> int:
        """How many uniform numbers a point is made from."""
        return len(self.free) + sum(len(coupling.joint.Vars) for coupling in self.couplings)

    def log_density(self, sites: Sequence[Site]) -> Floats:
        logs = [sites[place].log_pdf(self.variables[place]) for place in self.free]
        for joint, which, places in self.couplings:
            logs.append(joint._log_density(which, [sites[place] for place in places]))
        return sum(logs[1:], logs[0])

    def from_uniform(
        self, uniform: Floats, known: Mapping[int, Floats] | None = None
    ) -> list[Floats]:
        """Points with the joint law, from a row of uniform numbers for each dimension."""
        rows = iter(uniform)
        values = dict(known or {})
        for place, row in zip(self.free, rows, strict=False):
            if place not in values:
                values[place] = self.variables[place]._values("quantile", row)
        for joint, which, places in self.couplings:
            drawn = joint._from_uniform(np.array([next(rows) for _ in joint.Vars]))
            values.update(zip(places, drawn[which], strict=True))
        return [values[place] for place in range(len(self.variables))]


class Axis:
    """A variable's support as arms, as far as leaves out no more than exp(-depth)."""

    def __init__(self, density: Density, depth: float, extra: Iterable[Point] = ()) -> None:
        self.density, self.depth = density, depth
        lower, self.median, upper = density.quartiles()
        self.width = (upper - lower).high
        self.reach = [
            end if math.isfinite(end.high) else self._cut(side)
            for side, end in ((False, density.lower), (True, density.upper))
        ]
        ends = {end for interval in density.support for end in interval}
        sharp = {f.at for f in density.features if f.blur == 0} | ends | set(extra)
        self.breaks = sorted(at for at in sharp if self.holds(at))
        centres = {anchor for anchor, *_ in density.curve.outline() if self.holds(anchor)}
        self._lay_out(sorted({*self.breaks, *centres}))

    def _cut(self, upper: bool) -> Point:
        end = self.density.tail(upper).point(self.density.log_mass - self.depth)
        return end if abs(end.high) < _FARTHEST else Point(_FARTHEST if upper else -_FARTHEST)

    def holds(self, x: Point) -> bool:
        inside = any(low <= x <= high for low, high in self.density.support)
        return inside and self.reach[0] <= x <= self.reach[1]

    def _lay_out(self, anchors: list[Point]) -> None:
        arms: list[tuple[Point, float]] = []
        for low, high in self.density.support:
            inner = [anchor for anchor in anchors if low <= anchor <= high]
            if not inner:
                continue
            arms.append((inner[0], (max(low, self.reach[0]) - inner[0]).high))
            for a, b in pairwise(inner):
                arms += [(a, 0.5 * (b - a).high), (b, 0.5 * (a - b).high)]
            arms.append((inner[-1], (min(high, self.reach[1]) - inner[-1]).high))
        arms = [arm for arm in arms if abs(arm[1]) > NEAREST]
        self.anchors = Wide.of([anchor for anchor, _ in arms])
        extents = np.array([extent for _, extent in arms])
        self.sign: Floats = np.sign(extents)
        self.length: Floats = np.abs(extents)

    @property
    def count(self) -> int:
        return self.sign.size

    def unseen(self) -> float:
        """Roughly the log of the mass that is too near an anchor, or too far, to be integrated."""
        arm, nearest = np.arange(self.count), np.full(self.count, NEAREST)
        near = self.density.levels(self.site(arm, nearest, self.anchors).at).max()
        far = [self.density.log_tail(Point(x), x > 0) for x in (-_FARTHEST, _FARTHEST)]
        return max(float(near), *far)

    def corners(self) -> tuple[Indices, Floats]:
        """The arm and the distance of each break, and of each place where a tail is cut."""
        arms = {anchor: arm for arm, anchor in enumerate(self.anchors.points())}
        found = [(arms[at], NEAREST) for at in self.breaks if at in arms]
        for arm, end in ((0, self.density.lower), (self.count - 1, self.density.upper)):
            found += [(arm, float(self.length[arm]))] * math.isinf(end.high)
        return np.array([arm for arm, _ in found], np.intp), np.array([d for _, d in found])

    def floats(self, arm: Indices, distance: Floats) -> Floats:
        return np.asarray(self.anchors.high[arm] + self.sign[arm] * distance)

    def wides(self, arm: Indices, distance: Floats) -> Wide:
        return self.anchors[arm] + self.sign[arm] * distance

    def span(self, arm: Indices, low: Floats, high: Floats, slack: float = 0.0) -> Span:
        a, b = self.floats(arm, low), self.floats(arm, high)
        return Span(np.minimum(a, b), np.maximum(a, b), slack)

    def site(self, arm: Indices, distance: Floats, value: Wide) -> Anchored:
        anchor, snap = self.anchors[arm], self.density.snap * 1e-12
        at = Positions(anchor.high, anchor.low, self.sign[arm], distance, np.log(distance), snap)
        return Anchored(at, value)

    def spread(self, count: int) -> Floats:
        """Points that cover the bulk and both tails: with a hundred or more, to their ends."""
        logs = self.density.log_mass - math.log(2) * (1 + np.linspace(0, 3, count // 4) ** 4)
        tails = [self.density.tail(upper).points(logs) for upper in (False, True)]
        even = np.linspace(tails[0][-1], tails[1][-1], count // 2)
        remote = np.linspace(self.reach[0].high, self.reach[1].high, 2 * count * (count >= 100))
        return np.unique(np.concatenate([*tails, even, remote[1:-1]]))

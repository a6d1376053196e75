"""A fitted positive function, with what later fits need to know of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats
from pacalpy._ext.curve import Curve, joined
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.tails import Tail
from pacalpy._numerics.doubles import EPSILON, GREATEST_NORMAL, GREATEST_PLAIN, LEAST_NORMAL
from pacalpy._piecewise import support as supports
from pacalpy._piecewise.accuracy import NO_ERROR, Error
from pacalpy._piecewise.features import Feature, thinned
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import Interval, Support

LONG_ARRAY = 4000  # from this many points on, it pays to interpolate a tail mass first


@dataclass(eq=False)
class Density:
    """A positive function of any total mass. Nothing changes it once it is made."""

    curve: Curve  # has no arms where the function is too small to have been fitted
    support: Support
    features: tuple[Feature, ...]
    depth: float
    error: Error = NO_ERROR  # of the fits that led to it and that no law has accounted for yet
    roughness: float = 0.0  # the size of the steps between its panels, which no refit can beat
    stand_in: float = 0.0  # mass too remote to be placed, which a line of that mass stands for
    _tails: dict[tuple[bool, bool], Tail] = field(default_factory=dict, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_tails": {}}

    @property
    def lower(self) -> DoubleDouble:
        return self.support[0][0]

    @property
    def upper(self) -> DoubleDouble:
        return self.support[-1][1]

    @property
    def log_mass(self) -> float:
        return self.tail(False).log_total

    @property
    def mass(self) -> float:
        return math.exp(min(self.log_mass, 700.0))

    @property
    def snap(self) -> float:
        """Positions closer than this differ by no more than the rounding of its lengths."""
        return 8 * EPSILON * self.curve.finest if self.curve.arm_count else 0.0

    def tail(self, upper: bool, points: int = 1) -> Tail:
        """The mass above or below any point, set up for so many points at a time."""
        key = (upper, points >= LONG_ARRAY)
        if key not in self._tails:
            self._tails[key] = Tail(self.curve, *key)
        return self._tails[key]

    def levels(self, at: Positions) -> Floats:
        """log(size f), where size is each position's distance from its anchor."""
        return self.curve.levels(*at.arrays())

    def log_tails(self, at: Positions, upper: bool) -> Floats:
        return self.tail(upper, at.size.size).log_masses_at(*at.arrays())

    def log_tail(self, x: DoubleDouble, upper: bool) -> float:
        if math.isinf(x.high):
            return self.tail(upper).log_mass(x.high)
        high, low, sign, size, log_size = np.array([[x.high], [x.low], [1], [0], [-np.inf]])
        return float(self.tail(upper).log_masses_at(high, low, sign, size, log_size, 0.0)[0])

    def log_mass_in(self, window: Interval) -> float:
        """From the nearer end. A window that is narrow for its place loses digits."""
        low, high = window
        if low <= self.lower:
            return self.log_tail(high, False) if high < self.upper else self.log_mass
        outer, inner = self.log_tail(low, True), self.log_tail(high, True)
        if inner > self.log_mass - 0.7:
            outer, inner = self.log_tail(high, False), self.log_tail(low, False)
        return outer + math.log(-math.expm1(inner - outer)) if inner < outer else -math.inf

    def quartiles(self) -> list[DoubleDouble]:
        below = self.tail(False)
        return [below.point(below.log_total + math.log(share)) for share in (0.25, 0.5, 0.75)]

    def transformed(
        self,
        factor: DoubleDouble | float = 1.0,
        shift: DoubleDouble | float = 0.0,
        log_weight: float = 0.0,
    ) -> "Density":
        """The density of factor X + shift, times exp(log_weight)."""
        size = abs(float(factor))
        curve = self.curve.transformed(factor, shift, log_weight)
        if size != 1 or abs(float(shift)) > GREATEST_PLAIN:
            for anchor, _, unit, _, _ in curve.outline():
                if not (
                    LEAST_NORMAL < unit < GREATEST_NORMAL and abs(anchor.high) < GREATEST_NORMAL
                ):
                    raise LimitError(
                        f"Scaling by {float(factor):g} and shifting by {float(shift):g} takes a "
                        "variable beyond the range of doubles. Work with its logarithm instead."
                    )
        support = supports.moved(self.support, factor, shift)
        if support[0][0] == support[-1][1]:
            raise LimitError(
                f"A variable is too narrow to be told from a constant at {support[0][0].high:g}. "
                "Use a ConstDistr in its place."
            )
        return Density(
            curve,
            support,
            tuple([Feature(f.at * factor + shift, f.order, f.blur * size) for f in self.features]),
            self.depth,
            self.error.magnified(log_weight),
            self.roughness,
            self.stand_in and min(1.0, self.stand_in * math.exp(min(log_weight, 700.0))),
        )

    def __neg__(self) -> "Density":
        return self.transformed(-1.0)

    def doubting(self, stand_in: float) -> "Density":
        """The same, for a result that depends on where so much stand-in mass really lies."""
        cause = "some values are too extreme for even their logarithms to be followed"
        return (
            replace(self, error=self.error.then(Error(0.0, stand_in, cause))) if stand_in else self
        )

    def accounted_for(self) -> "Density":
        """The same function, once a law has taken over its error."""
        return Density(
            self.curve,
            self.support,
            self.features,
            self.depth,
            NO_ERROR,
            self.roughness,
            self.stand_in,
            self._tails,
        )


def finer_than(snap: float, points: ArrayLike) -> float:
    """A snap under which none of these exact points is taken for 0, however near it lies."""
    sizes = np.abs(points)
    return float(sizes[sizes > 0].min(initial=snap))


def side_by_side(parts: Sequence[Density]) -> Density:
    """One function from several whose supports follow one another."""
    if len(parts) == 1:
        return parts[0]
    error = NO_ERROR
    for part in parts:
        error = error.beside(part.error)
    return Density(
        joined([part.curve for part in parts]),
        supports.union(interval for part in parts for interval in part.support),
        thinned(feature for part in parts for feature in part.features),
        min(part.depth for part in parts),
        error,
        max(part.roughness for part in parts),
        sum(part.stand_in for part in parts),
    )

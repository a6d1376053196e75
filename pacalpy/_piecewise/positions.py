"""Arrays of positions, from which distances can be read without cancellation."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble


class Abscissae(ABC):
    """What a formula for a density is evaluated at. Near 1 it should ask for `minus(1)`."""

    @property
    def value(self) -> Floats:
        return self.minus(0.0)

    @abstractmethod
    def minus(self, mark: DoubleDouble | float) -> Floats:
        """x - mark, to full relative accuracy."""

    def log_distance(self, mark: DoubleDouble | float = 0.0) -> Floats:
        """log |x - mark|, even where that distance is beyond the range of doubles."""
        return np.log(np.abs(self.minus(mark)))

    def log_positive(self) -> Floats:
        """log x for positive x, with relative accuracy near x = 1 too."""
        excess = self.minus(1.0)
        return np.where(np.abs(excess) < 0.5, np.log1p(excess), self.log_distance())

    def log_power(self, exponent: float, mark: DoubleDouble | float = 0.0) -> Floats:
        """log(|x - mark|^exponent), with 0^0 = 1."""
        if exponent == 0:
            return np.zeros_like(self.value)
        return exponent * self.log_distance(mark)


@dataclass(frozen=True)
class Positions(Abscissae):
    """The positions (high + low) + sign * size: an anchor, and a step from it.

    An anchor within `snap` of a function's own anchor is taken to be that anchor.
    """

    high: Floats
    low: Floats
    sign: Floats
    size: Floats
    log_size: Floats
    snap: float = 0.0

    @classmethod
    def from_steps(cls, anchor: DoubleDouble | float, steps: Floats) -> "Positions":
        """anchor + steps, for a flat array of steps, none of them 0."""
        origin = anchor if isinstance(anchor, DoubleDouble) else DoubleDouble(anchor)
        size = np.abs(steps)
        high, low = np.full(steps.shape, origin.high), np.full(steps.shape, origin.low)
        return cls(high, low, np.where(steps < 0, -1.0, 1.0), size, np.log(size))

    def _gap(self, mark: DoubleDouble | float) -> tuple[Floats, Floats]:
        if isinstance(mark, DoubleDouble):
            return self.high - mark.high, self.low - mark.low
        return self.high - mark, self.low

    def minus(self, mark: DoubleDouble | float) -> Floats:
        high, low = self._gap(mark)
        return (high + self.sign * self.size) + low

    def log_distance(self, mark: DoubleDouble | float = 0.0) -> Floats:
        high, low = self._gap(mark)
        from_anchor = (high + low == 0) | (self.size == np.inf)
        distance = np.abs((high + self.sign * self.size) + low)
        return np.where(from_anchor, self.log_size, np.log(distance))

    def arrays(self) -> tuple[Floats, Floats, Floats, Floats, Floats, float]:
        return self.high, self.low, self.sign, self.size, self.log_size, self.snap


@dataclass(frozen=True)
class Standardised(Abscissae):
    """(x - location) / scale, for plain numbers x."""

    x: Floats
    location: DoubleDouble
    scale: DoubleDouble

    def minus(self, mark: DoubleDouble | float) -> Floats:
        origin = self.scale * mark + self.location
        distance = self.x - origin.high
        if origin.low != 0:
            distance -= origin.low
        return distance if self.scale.high == 1 else distance / self.scale.high

"""Values of one coordinate, at which the laws of variables are read."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.implicit import NEAREST
from pacalpy._ext.implicit.readings import Readings
from pacalpy._numerics.double_doubles import DoubleDoubles
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions
from pacalpy._variables.distr import Distr

# log u and log(1 - u), so that both tails keep their digits.
Rank: TypeAlias = tuple[Floats, Floats]


class Site(ABC):
    """A flat array of values."""

    @property
    @abstractmethod
    def value(self) -> DoubleDoubles: ...

    @abstractmethod
    def log_pdf(self, variable: Distr) -> Floats: ...

    @abstractmethod
    def log_tails(self, variable: Distr) -> Rank:
        """The logarithms of its cdf and of its sf."""

    def scores(self, variable: Distr, scale: Callable[[Rank], Floats]) -> Floats:
        """Its ranks, on another scale."""
        return scale(self.log_tails(variable))

    def moved(self, which: Indices, steps: Floats) -> "Site":
        """These of the values, each with a row of steps added."""
        return Plain((self.value.high[which, None] + steps).ravel())


class Plain(Site):
    def __init__(self, x: Floats) -> None:
        self.x = x

    @property
    def value(self) -> DoubleDoubles:
        return DoubleDoubles(self.x, np.zeros(self.x.shape))

    def log_pdf(self, variable: Distr) -> Floats:
        return np.log(variable._values("pdf", self.x))

    def log_tails(self, variable: Distr) -> Rank:
        below, above = (variable._values(side, self.x) for side in ("cdf", "sf"))
        return (
            np.where(below < above, np.log(below), np.log1p(-above)),
            np.where(below < above, np.log1p(-below), np.log(above)),
        )


@dataclass
class Anchored(Site):
    """anchor + sign size + slip, with a row of sizes for each anchor."""

    anchor: DoubleDoubles
    sign: Floats
    size: Floats
    snap: float
    slip: Floats | float = 0.0  # too small to change a density
    log_size: Floats | None = None  # for sizes that may be beyond the range of doubles

    @classmethod
    def of(cls, at: Positions) -> "Anchored":
        anchor = DoubleDoubles(at.high, at.low)
        return cls(anchor, at.sign, at.size[:, None], at.snap, log_size=at.log_size[:, None])

    @cached_property
    def value(self) -> DoubleDoubles:
        x = self.anchor[:, None] + self.sign[:, None] * self.size + self.slip
        return DoubleDoubles(x.high.ravel(), x.low.ravel())

    @cached_property
    def _readings(self) -> Readings:
        anchor = self.anchor
        return Readings(anchor.high, anchor.low, self.sign, self.size, self.log_size, self.snap)

    def log_pdf(self, variable: Distr) -> Floats:
        return self._readings.log_densities(_density(variable).curve).ravel()

    def log_tails(self, variable: Distr) -> Rank:
        tails = (_density(variable).tail(upper, 20 * self.size.size) for upper in (False, True))
        below, above = self._readings.log_tails(*tails)
        return below.ravel(), above.ravel()

    def moved(self, which: Indices, steps: Floats) -> Site:
        rows = np.repeat(which // self.size.shape[1], steps.shape[1])
        offset = self.sign[rows] * np.repeat(self.size.ravel()[which], steps.shape[1])
        offset += steps.ravel()
        size = np.maximum(np.abs(offset), NEAREST)[:, None]
        return Anchored(self.anchor[rows], np.where(offset < 0, -1.0, 1.0), size, self.snap)


class Repeated(Site):
    """Values that each occur many times, and are read once."""

    def __init__(self, values: Site, which: Indices, times: int) -> None:
        used, self._which = np.unique(which, return_inverse=True)
        self._values, self._times = values.moved(used, np.zeros((used.size, 1))), times

    def _spread(self, each: Floats) -> Floats:
        return np.repeat(each[self._which], self._times)

    @property
    def value(self) -> DoubleDoubles:
        value = self._values.value
        return DoubleDoubles(self._spread(value.high), self._spread(value.low))

    def log_pdf(self, variable: Distr) -> Floats:
        return self._spread(self._values.log_pdf(variable))

    def log_tails(self, variable: Distr) -> Rank:
        below, above = self._values.log_tails(variable)
        return self._spread(below), self._spread(above)

    def scores(self, variable: Distr, scale: Callable[[Rank], Floats]) -> Floats:
        return self._spread(self._values.scores(variable, scale))


def _density(variable: Distr) -> Density:
    density = variable._law_at(USUAL_DEPTH).density
    assert density is not None
    return density

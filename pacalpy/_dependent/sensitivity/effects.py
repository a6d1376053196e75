"""The parts of a formula's variance, and how they combine over independent operands."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble


@dataclass(frozen=True)
class Mean:
    """centre + offsets. The centre has twice the digits, for means that cancel in a sum."""

    centre: DoubleDouble
    offsets: Floats

    @classmethod
    def exactly(cls, value: DoubleDouble) -> "Mean":
        return cls(value, np.zeros(1))

    @property
    def value(self) -> Floats:
        return self.offsets + self.centre.high

    def __add__(self, other: "Mean") -> "Mean":
        return Mean(self.centre + other.centre, self.offsets + other.offsets)

    def __mul__(self, other: "Mean") -> "Mean":
        offsets = self.offsets * other.value + other.offsets * self.centre.high
        return Mean(self.centre * other.centre, offsets)


class Effects(NamedTuple):
    """Each figure is a row: its estimate, and then alternatives to that.

    The error of anything computed from them is the root of the sum of the squared changes that the
    alternatives make. So an error is carried through sums and products by doing them on whole rows.
    Standard deviations are kept and not variances, which may be beyond doubles.
    """

    mean: Mean
    std: Floats
    main: dict[int, Floats]  # the std of E(g | group), by the mask of the group's variables

    def taken(self, columns: Sequence[int]) -> "Effects":
        mean = Mean(self.mean.centre, self.mean.offsets[columns])
        return Effects(mean, self.std[columns], {k: x[columns] for k, x in self.main.items()})

    def scaled(self, factor: Mean) -> "Effects":
        size = np.abs(factor.value)
        main = {group: std * size for group, std in self.main.items()}
        return Effects(self.mean * factor, self.std * size, main)


def added(parts: Sequence[Effects]) -> Effects:
    return Effects(
        reduce(Mean.__add__, [part.mean for part in parts]),
        reduce(np.hypot, [part.std for part in parts]),
        {group: std for part in parts for group, std in part.main.items()},
    )


def multiplied(x: Effects, y: Effects) -> Effects:
    # E(XY | a group of X) = E(X | it) EY, and Var XY = Var X (EY)^2 + Var Y (EX)^2 + Var X Var Y.
    linear = added([x.scaled(y.mean), y.scaled(x.mean)])
    return Effects(x.mean * y.mean, np.hypot(linear.std, x.std * y.std), linear.main)


def errors(rows: Floats) -> Floats:
    """Of figures, each with its alternatives along the last axis. Infinite where one is nan."""
    found = np.sqrt(np.sum((rows[..., 1:] - rows[..., :1]) ** 2, axis=-1))
    return np.where(np.isnan(found), np.inf, found)

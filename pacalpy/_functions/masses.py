"""The atoms of a piecewise function. Unlike those of a law, they may be negative, zero or none."""

from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._laws.atoms import Atoms, rounding


class Masses(NamedTuple):
    points: Floats  # distinct and ascending
    values: Floats
    slack: Floats  # a number this close to a point is that point

    def __bool__(self) -> bool:
        return self.points.size > 0

    def with_values(self, values: Floats) -> "Masses":
        return Masses(self.points, values, self.slack)

    def selected(self, keep: Mask) -> "Masses":
        return Masses(self.points[keep], self.values[keep], self.slack[keep])

    def between(self, low: float, high: float, ends: bool) -> "Masses":
        below, above = self.points - self.slack, self.points + self.slack
        inside = (low <= above) & (below <= high) if ends else (low < below) & (above < high)
        return self.selected(inside)

    def find(self, x: Floats, slack: Floats | float = 0.0) -> tuple[Mask, Indices]:
        """Which of the numbers are atoms, and which atoms those are."""
        through = np.searchsorted(self.points - self.slack, x + slack, side="right")
        hit = np.searchsorted(self.points + self.slack, x - slack) < through
        return hit, through[hit] - 1

    def at(self, x: Floats, slack: Floats | float = 0.0) -> Floats:
        result = np.where(np.isnan(x), np.nan, 0.0)
        hit, index = self.find(x, slack)
        result[hit] = self.values[index]
        return result

    def plus(self, other: "Masses") -> "Masses":
        if not (self and other):
            return self or other
        return merged(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


NO_MASSES = Masses(np.empty(0), np.empty(0), np.empty(0))


def masses_of(atoms: Atoms | None) -> Masses:
    return NO_MASSES if atoms is None else Masses(atoms.points, atoms.masses, atoms.slack)


def merged(points: Floats, values: Floats, slack: Floats | None = None) -> Masses:
    """From points in any order. Those that differ only by rounding become one."""
    if points.size == 0:
        return NO_MASSES
    order = points.argsort(kind="stable")
    points = points[order]
    slack = rounding(points) if slack is None else slack[order]
    is_first = np.ones(points.size, bool)
    is_first[1:] = points[1:] - points[:-1] > np.maximum(slack[1:], slack[:-1])
    starts = is_first.nonzero()[0]
    reach = np.maximum.reduceat(slack, starts)
    if reach.any():  # the surest point of each group stands for it
        points = points[np.lexsort((slack, is_first.cumsum()))]
    return Masses(points[starts], np.add.reduceat(values[order], starts), reach)

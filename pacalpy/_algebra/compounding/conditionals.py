"""A law at one value of a random parameter, with no more than a mixture of such laws reads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.accuracy import NO_ERROR, Error
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.fitting import LevelFunction
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import Support


class Counts(NamedTuple):
    """A law on the whole numbers, as a formula."""

    log_masses: Callable[[Floats], Floats]
    limits: tuple[float, float]
    centre: float


@dataclass(eq=False)
class Conditional:
    """Its density may be a formula, which saves a fit and holds at any depth."""

    levels: LevelFunction
    support: Support  # of the density
    features: Sequence[Feature]
    cost: float  # of making it, in calls of a formula on a short array
    noise: float = 0.0
    atoms: Atoms | None = None
    error: Error = NO_ERROR
    counts: Counts | None = None  # in place of a list of atoms

    @cached_property
    def breaks(self) -> list[DoubleDouble]:
        ends = {end for interval in self.support for end in interval if math.isfinite(end.high)}
        return sorted(ends | {feature.at for feature in self.features if feature.blur == 0})

    def has_breaks_of(self, other: "Conditional") -> bool:
        return len(self.breaks) == len(other.breaks) and all(
            abs((a - b).high) <= EPSILON * abs(a.high)
            for a, b in zip(self.breaks, other.breaks, strict=True)
        )

    def log_masses(self, points: Floats) -> Floats:
        if self.counts:
            return self.counts.log_masses(points)
        if self.atoms is None:
            return np.full(points.shape, -np.inf)
        through = self.atoms.count_through(points)
        is_hit = self.atoms.count_below(points) < through
        return np.where(is_hit, self.atoms.log_masses[through - 1], -np.inf)


@dataclass(frozen=True)
class _Remembering(Positions):
    """Formulas at many values of a parameter mostly ask for the same distances."""

    _known: dict[tuple[bool, DoubleDouble | float], Floats] = field(default_factory=dict)

    def minus(self, mark: DoubleDouble | float) -> Floats:
        if (False, mark) not in self._known:
            self._known[False, mark] = super().minus(mark)
        return self._known[False, mark]

    def log_distance(self, mark: DoubleDouble | float = 0.0) -> Floats:
        if (True, mark) not in self._known:
            self._known[True, mark] = super().log_distance(mark)
        return self._known[True, mark]


def levels_of(laws: Sequence[Conditional], at: Positions) -> Floats:
    """A row for each position, and a column for each law."""
    shared = _Remembering(*at.arrays())
    return np.array([law.levels(shared) for law in laws]).T


def no_density(at: Positions) -> Floats:
    return np.full(at.size.shape, -np.inf)


def conditional_of(law: Law, cost: float) -> Conditional:
    cost += len(law.atoms) / 50 if law.atoms else 0.0
    density = law.density
    if density is None:
        return Conditional(no_density, (), (), cost, 0.0, law.atoms, law.error)
    cost += 3 * density.curve.panel_count
    support, features, noise = density.support, density.features, density.roughness
    return Conditional(density.levels, support, features, cost, noise, law.atoms, law.error)

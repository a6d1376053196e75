"""The node that integrates a law over one of its parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pacalpy._algebra.compounding.conditionals import (
    Conditional,
    Counts,
    conditional_of,
    no_density,
)
from pacalpy._algebra.compounding.integrals import compound
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.discrete_family import Counting
from pacalpy._families.family import Family
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import GREATEST_PLAIN, HUGE, LEAST_PLAIN, TINY
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.positions import Abscissae, Positions
from pacalpy._piecewise.support import as_point
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import DrawSteps
from pacalpy._variables.sampling import draw
from pacalpy.cupid._derived.base import members, unwrapped

Builder: TypeAlias = Callable[[float], Distr]

_MOST_DIRECT_DRAWS = 5000  # each builds a law of its own, so more are drawn by inversion
_FORMULA_COST, _NODE_COST, _INTEGRAL_COST = 3.0, 15.0, 1500.0


def nudged(value: float, low: float, high: float) -> float:
    """The nearest value strictly between two bounds, and of a size that any family can take."""
    if abs(value) < TINY:
        value = TINY if high > 0 else -TINY
    inner = math.nextafter(low, high), math.nextafter(high, low)
    return min(max(value, inner[0], -HUGE), inner[1], HUGE)


class Integral(Distr):
    """The law `build(m)`, with m drawn from a continuous M."""

    def __init__(self, build: Builder, M: Distr) -> None:
        self._build, self._mixing = self._setting("build", build), self._operand("M", M)

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        m = operands[0]
        assert m.density is not None

        def given(value: float, depth: float) -> Conditional:
            X = unwrapped(self._build(nudged(value, *m.bounds)))
            if isinstance(X, Family) and type(X)._compute is Family._compute:
                return _from_formula(X)
            if isinstance(X, Counting):
                return _from_masses(X)
            nodes = members(X)
            cost = sum(_INTEGRAL_COST if isinstance(n, Integral) else _NODE_COST for n in nodes)
            return conditional_of(X._law_at(depth), cost)

        return compound(given, m.density, min(depth, m.depth), m.error)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        if n > _MOST_DIRECT_DRAWS:
            return self._draw(n, rng)
        bounds, values = self._mixing._bounds(), (yield self._mixing, n)
        draws = []
        for value in values.tolist():
            X = self._build(nudged(value, *bounds))
            draws.append(draw(X, 1, rng)[0])
            if X._fitted is not None and n > 100:  # each draw costs a fit
                return self._draw(n, rng)
        return np.array(draws)


@dataclass(frozen=True)
class _Standard(Abscissae):
    """(x - location) / scale, for positions x."""

    at: Positions
    location: DoubleDouble
    scale: DoubleDouble

    def minus(self, mark: DoubleDouble | float) -> Floats:
        return self.at.minus(self.scale * mark + self.location) / self.scale.high

    def log_distance(self, mark: DoubleDouble | float = 0.0) -> Floats:
        return self.at.log_distance(self.scale * mark + self.location) - math.log(self.scale.high)


def _from_formula(family: Family) -> Conditional:
    shape, location, scale = family._shape(), family._location, family._scale
    low, high, *breaks = (scale * at + location for at in (shape.low, shape.high, *shape.breaks))
    features = [Feature(at) for at in breaks]
    for centre, width in [(shape.centre, shape.width), *shape.bumps]:
        if LEAST_PLAIN < width * scale.high < GREATEST_PLAIN:
            features.append(bump(scale * as_point(centre) + location, width * scale.high))
    ends = [(end, side) for end, side in ((low, 1), (high, -1)) if math.isfinite(end.high)]
    log_scale = math.log(scale.high)

    def levels(at: Positions) -> Floats:
        logs = family._logpdf(_Standard(at, location, scale)) + (at.log_size - log_scale)
        for end, side in ends:
            distance = side * at.minus(end)
            if not distance.min() > 0:  # a distance that underflows still has its side
                logs[(distance < 0) | ((distance == 0) & (at.sign != side))] = -np.inf
        return np.fmax(logs, -np.inf)

    return Conditional(levels, ((low, high),), features, _FORMULA_COST, shape.noise)


def _from_masses(law: Counting) -> Conditional:
    low, high = law._bounds()

    def log_masses(k: Floats) -> Floats:
        logs, inside = np.full(k.shape, -np.inf), (low <= k) & (k <= high)
        logs[inside] = law._log_mass(k[inside]) if low < high else 0.0
        return logs

    counts = Counts(log_masses, (low, high), law._bulk(0.0)[0] if low < high else low)
    return Conditional(no_density, (), (), _FORMULA_COST, counts=counts)

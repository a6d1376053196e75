"""Forms that read a law: its density, its two tails and its quantiles."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._black_box.tables import Places, Sampled, numbers
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._functions.forms import (
    Constant,
    Form,
    Pieces,
    Sum,
    covered,
    piece_index,
    pieces_between,
)
from pacalpy._laws.landmarks import knots
from pacalpy._laws.law import Law, law_of
from pacalpy._laws.quantiles import inverse
from pacalpy._laws.queries import tail_masses
from pacalpy._numerics.doubles import EPSILON, LOG_ZERO
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions


class Fitted(Form):
    """A density, and the law that it belongs to if there is one."""

    def __init__(self, density: Density, law: Law | None = None) -> None:
        self.density, self.laws = density, [law] if law else []

    @cached_property
    def _breaks(self) -> Floats:
        """Two rows: the high and the low part of each."""
        ends = [end for interval in self.density.support for end in interval]
        inner = [feature.at for feature in self.density.features if feature.blur == 0]
        return np.array([(at.high, at.low) for at in sorted([*ends, *inner])]).T

    @cached_property
    def pieces(self) -> Pieces:
        support = np.array([(low.high, high.high) for low, high in self.density.support])
        anchors = [anchor.high for anchor, *_ in self.density.curve.outline()]
        return covered(np.append(self._breaks[0], anchors), [support])

    @cached_property
    def bumps(self) -> list[Feature]:
        return [feature for feature in self.density.features if feature.blur > 0]

    def exact(self, at: Positions) -> Positions:
        """An anchor that is one of its breaks, rounded, is taken to be that break."""
        high, low = self._breaks
        index = np.minimum(np.searchsorted(high, at.high), high.size - 1)
        return replace(at, low=np.where(high[index] == at.high, low[index], at.low))

    def continuous_law(self) -> Law:
        """The law that has this density and no atoms, whatever its total."""
        if self.laws and self.laws[0].atoms is None:
            return self.laws[0]
        return law_of(None, self.density, self.density.depth, self.density.mass)

    def errors(self) -> list[tuple[float, float, float]]:
        """For each piece, the greatest relative error of a panel whose mass matters."""
        errors = np.zeros(len(self.pieces))
        for anchor, end, _, panels in self.density.curve.describe():
            index, _ = piece_index(self.pieces, np.array([min(anchor, end).high]))
            worst = [error for *_, error, log_mass in panels if log_mass > math.log(EPSILON)]
            errors[index] = np.maximum(errors[index], max(worst, default=0.0))
        return [(a, b, e) for (a, b), e in zip(self.pieces.tolist(), errors.tolist(), strict=True)]

    def rounding(self, logs: Floats) -> Floats:
        """The relative rounding of values that have these logarithms."""
        return np.asarray(EPSILON * (4 + np.minimum(abs(logs), 1e4)) + 2 * self.density.roughness)

    def evaluate(self, places: Places) -> Sampled:
        if not isinstance(places, Positions):
            return np.exp(self.density.curve.log_values(places, LOG_ZERO)[0]), np.zeros_like(places)
        levels = self.density.levels(self.exact(places))
        values = np.exp(levels - places.log_size)
        return values, values * self.rounding(abs(levels) + abs(places.log_size))

    @property
    def is_measure(self) -> bool:
        return True

    def integral(self, low: float, high: float) -> float:
        ends = {end.high: end for interval in self.density.support for end in interval}
        ends |= {f.at.high: f.at for f in self.density.features if f.blur == 0}
        window = ends.get(low, DoubleDouble(low)), ends.get(high, DoubleDouble(high))
        log_mass = self.density.log_mass_in(window)
        beyond = min(
            self.density.log_tail(window[1], False), self.density.log_tail(window[0], True)
        )
        if log_mass < beyond - 4:  # a difference of two tails would lose digits
            inside = superpose([Component(self.density)], window)
            return inside.mass if inside else 0.0
        return math.exp(log_mass)


class Cumulative(Form):
    """P(X > x) if `upper`, and else P(X <= x)."""

    def __init__(self, law: Law, upper: bool) -> None:
        self.law, self.upper, self.laws = law, upper, [law]
        self.fitted = Fitted(law.density, law) if law.density else None
        self.operands = [self.fitted] if self.fitted else []

    @cached_property
    def pieces(self) -> Pieces:
        return pieces_between([-math.inf, *knots(self.law), math.inf])

    def evaluate(self, places: Places) -> Sampled:
        if not isinstance(places, Positions):
            return tail_masses(self.law, places, self.upper, not self.upper), np.zeros_like(places)
        own, opposite = (self._tail(places, upper) for upper in (self.upper, not self.upper))
        values = np.where(own <= opposite, own, self.law.total - opposite)
        relative = self.fitted.rounding(2 * np.log(values)) if self.fitted else EPSILON
        return values, values * relative

    def _tail(self, at: Positions, upper: bool) -> Floats:
        total, atoms = np.zeros_like(at.size), self.law.atoms
        if self.fitted:
            total += np.exp(self.fitted.density.log_tails(self.fitted.exact(at), upper))
        if atoms:
            total += atoms.sums(upper)[np.searchsorted(atoms.points, numbers(at))]
        return total

    def exact_slope(self) -> Form:
        terms = [(-1.0 if self.upper else 1.0, form) for form in self.operands]
        return Sum(*terms) if terms else Constant(0.0, -math.inf, math.inf)


class Quantiles(Form):
    """The least x with cdf(x) >= p, for p from 0 to 1."""

    def __init__(self, law: Law) -> None:
        self.law = law

    @cached_property
    def pieces(self) -> Pieces:
        steps = [tail_masses(self.law, knots(self.law), False, ties) for ties in (False, True)]
        return pieces_between(np.clip(np.concatenate([[0, 1], *steps]), 0, 1))

    def evaluate(self, places: Places) -> Sampled:
        p = numbers(places)
        if not isinstance(places, Positions):
            return np.where((p < 0) | (p > 1), 0.0, inverse(self.law, p, False)), np.zeros_like(p)
        # Within rounding of a step, `inverse` answers for the atom below it.
        reach = np.maximum(places.size, 2e-13 * places.high * (places.high < 1))
        p, q = places.high + places.sign * reach, (1 - places.high) - places.sign * reach
        values, shifted = (
            np.where(p < 0.5, inverse(self.law, p * s, False), inverse(self.law, q * s, True))
            for s in (1.0, 1 - 4 * EPSILON)
        )
        values[(p < 0) | (q < 0)] = 0.0
        depth = abs(np.log(np.minimum(p, q)))
        return values, (4 + depth) * (abs(shifted - values) + EPSILON * abs(values))

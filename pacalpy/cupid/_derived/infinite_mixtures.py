"""A law of which one parameter is itself random."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import overload

import numpy as np

from pacalpy._algebra.domains import MOST_OUTSIDE
from pacalpy._base.checks import require_whole
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats, Mask
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import NEGLIGIBLE_MASS, Atoms
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.roots import first_true
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._variables.distr import Distr
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.node import DrawSteps, LawSteps
from pacalpy._variables.parameters import parameters
from pacalpy.cupid._derived.base import has_no_atoms
from pacalpy.cupid._derived.compounding import Mixed, Mixing
from pacalpy.cupid._derived.integral import Builder, Integral, nudged
from pacalpy.cupid._derived.transformations import refuse_outside

_SHARES = (NEGLIGIBLE_MASS, 0.02, 0.3)  # of each tail, at which the dependence is examined


class InfMix(Mixed):
    """X, with its i-th parameter drawn from M. ``InfMix(X, i, M)`` is accepted too.

    Parameters
    ----------
    X : Distr
        Any law, another `InfMix` included. The number that is replaced stays among its
        parameters, without effect, and fits leave it alone.
    M : Distr
        Continuous, discrete or mixed. Its values have to be legal for that parameter.
    i : int
        The place of the parameter in ``X.parameters()``, counted from 1.
    """

    _drawn_once = ("M",)

    @overload
    def __init__(self, X: Distr, M: Distr, i: int) -> None: ...
    @overload
    def __init__(self, X: Distr, M: int, i: Distr) -> None: ...
    def __init__(self, X: Distr, M: Distr | int, i: int | Distr) -> None:
        mixing, place = (i, M) if isinstance(i, Distr) and not isinstance(M, Distr) else (M, i)
        self._place = require_whole("InfMix", "i", place, 1)
        self._basis = self._part("X", X, fixed=self._place)
        self._mixing = self._part("M", mixing)  # type: ignore[arg-type]
        self._setting("i", self._place)
        self._expansions: dict[float, Distr] = {}

        listed = parameters(X)
        if self._place > len(listed):
            raise ValueError(
                f"InfMix: i must be at most {len(listed)}, the number of parameters of "
                f"{X!r:.80}, got {place!r}. They are counted from 1."
            )
        self._name, _, domain, _ = listed[self._place - 1]
        assert domain is not None
        if domain.whole and has_no_atoms(self._mixing):
            raise ValueError(
                f"InfMix: {self._name} must be a whole number, so M must be discrete, "
                f"got {mixing!r:.80}."
            )
        refuse_outside(f"InfMix's parameter {self._name}", self._mixing, domain.low, domain.high)

    def _with_value(self, value: float) -> Distr:
        return self._basis.with_parameters({self._place - 1: value})

    def _expansion(self, depth: float, build: Builder | None = None) -> Distr:
        if build is None:
            if depth not in self._expansions:
                self._expansions[depth] = self._expansion(depth, self._with_value)
            return self._expansions[depth]
        m, weights, parts = self._mixing._law_at(depth), [], []
        if m.atoms:
            for value, mass in zip(m.atoms.points.tolist(), m.atoms.masses.tolist(), strict=True):
                if mass > 0 and self._is_legal(value, mass):
                    weights.append(mass)
                    parts.append(build(value))
        if m.density:
            weights.append(m.density.mass)
            parts.append(self._over_density(m, m.density, build, depth))
        return parts[0] if len(parts) == 1 else MixDistr(weights, parts)

    def _is_legal(self, value: float, mass: float = 0.0) -> bool:
        """Whether X takes the value. If it does not, and that much mass is there, this raises."""
        try:
            self._with_value(value)
        except ValueError as failure:
            if mass > MOST_OUTSIDE:
                raise DomainError(
                    f"InfMix: M takes values, such as {value:.6g}, that {self._name} cannot have. "
                    f"{failure} To leave them out, use TruncatedX on M."
                ) from None
            return False
        return True

    def _over_density(self, m: Law, density: Density, build: Builder, depth: float) -> Distr:
        bounds = density.lower.high, density.upper.high

        def legal_point(share: float, upper: bool) -> float:
            """Where a tail has this share, or else where it has the most that may be dropped."""
            for tail in (share, max(share, MOST_OUTSIDE)):
                at = density.tail(upper).point(density.log_mass + math.log(tail)).high
                if self._is_legal(at := nudged(at, *bounds)):
                    break
            self._is_legal(at, density.mass)
            return at

        values = sorted({legal_point(share, upper) for share in _SHARES for upper in (False, True)})
        low, high = (self._legal_end(values[side], bounds[side], bounds) for side in (0, -1))
        M = self._mixing
        if m.atoms or (low, high) != bounds:
            M = _ContinuousPart(M, low, high)
        return Mixing(M, values, depth).of(build) if len(values) > 3 else Integral(build, M)

    def _legal_end(self, legal: float, end: float, bounds: tuple[float, float]) -> float:
        """How far towards an end of M the values stay legal."""
        illegal = nudged(end, *bounds)
        if self._is_legal(illegal):
            return end
        if legal * illegal < 0 and not self._is_legal(0.0):
            illegal = math.copysign(TINY, legal)
            if self._is_legal(illegal):
                return 0.0
        side = math.copysign(1.0, legal - illegal)

        def is_legal(values: Floats) -> Mask:
            return np.array([self._is_legal(side * value) for value in values.tolist()])

        return side * float(first_true(is_legal, *side * np.array([[illegal], [legal]]))[0])

    def _law_steps(self, depth: float) -> LawSteps:
        m = yield self._mixing, depth
        law = yield self._expansion(depth), depth
        if m.atoms and not m.atoms.masses.all():  # weights that underflow were left out
            law = replace(law, depth=min(law.depth, USUAL_DEPTH))
        if m.atoms is None:
            return law
        atoms = law.atoms and replace(law.atoms, limits=self._limits(m.atoms, law.atoms))
        return law_of(atoms, law.density, law.depth, m.mass, law.error)

    def _limits(self, values: Atoms, atoms: Atoms) -> tuple[float, float]:
        """An end that is still moving out where the list of M's values stops is infinite."""
        (low, high), last = atoms.limits, values.points[values.masses > 0][-2:]
        if math.isinf(values.limits[1]) and last.size == 2 and all(map(self._is_legal, last)):
            before, after = (
                self._with_value(value)._law_at(USUAL_DEPTH).bounds for value in last.tolist()
            )
            low = -math.inf if after[0] == low < before[0] else low
            high = math.inf if after[1] == high > before[1] else high
        return low, high

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return (yield self._expansion(USUAL_DEPTH), n)


class _ContinuousPart(Distr):
    """M, given that it is on no atom and lies between bounds that leave out next to nothing."""

    def __init__(self, M: Distr, low: float, high: float) -> None:
        self._operand("M", M)
        self._window = (
            DoubleDouble(self._setting("low", low)),
            DoubleDouble(self._setting("high", high)),
        )

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        m, (low, high) = operands[0], self._window
        assert m.density is not None
        whole = m.density.transformed(log_weight=-m.density.log_mass)
        dropped = math.exp(whole.log_tail(low, False)) + math.exp(whole.log_tail(high, True))
        error = m.error.then(Error(0.0, dropped, "illegal values of a parameter were dropped"))
        return law_of(None, superpose([Component(whole)], self._window), m.depth, 1.0, error)

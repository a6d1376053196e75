"""Bounds on the values of a formula, by interval arithmetic on the ranges of its variables."""

import math
from dataclasses import dataclass

import numpy as np

from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import KINKS
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.steps import FUNCTIONS
from pacalpy._dependent.symbolic.terms import Term, indices, walk
from pacalpy._piecewise.accuracy import USUAL_DEPTH

_NEVER = 690.0  # a tail of exp(-690) = 1e-300 is left out
_QUARTILES = math.log(4)
_LARGE = 1e100  # a few factors of this size, or its reciprocal, still have a product in doubles
_INCREASING = (
    *("exp", "expm1", "log", "log2", "log10", "log1p", "asin", "atan", "sinh", "tanh", "sigmoid"),
    *("max", "min", "sign", "above", "from"),
)


@dataclass(frozen=True)
class _Interval:
    low: float
    high: float

    @staticmethod
    def of(x: "_Interval | float") -> "_Interval":
        return x if isinstance(x, _Interval) else _Interval(x, x)

    @staticmethod
    def around(*values: float) -> "_Interval":
        return _LINE if any(map(math.isnan, values)) else _Interval(min(values), max(values))

    def __neg__(self) -> "_Interval":
        return _Interval(-self.high, -self.low)

    def __add__(self, other: "_Interval | float") -> "_Interval":
        other = self.of(other)
        return self.around(self.low + other.low, self.high + other.high)

    def __mul__(self, other: "_Interval | float") -> "_Interval":
        ends = self.of(other).low, self.of(other).high
        return self.around(*[a and b and a * b for a in (self.low, self.high) for b in ends])

    def __abs__(self) -> "_Interval":
        return _Interval(max(self.low, -self.high, 0.0), max(self.high, -self.low))

    def __pow__(self, exponent: float) -> "_Interval":
        # A fractional power is defined only where its base is not negative.
        base = self if exponent % 2 == 1 else abs(self)
        if exponent < 0 and base.low < 0 <= base.high:
            return _LINE
        return self.around(*np.power([base.low + 0.0, base.high], exponent).tolist())


_LINE = _Interval(-math.inf, math.inf)


def _applied(name: str, *operands: _Interval | float) -> _Interval:
    parts = list(map(_Interval.of, operands))
    if name in ("abs", "hypot", "cosh"):
        parts = list(map(abs, parts))
    elif name not in _INCREASING:
        return _Interval(-1.0, 1.0) if name in ("sin", "cos") else _LINE
    ends = FUNCTIONS[name].on_numbers(*[np.array([part.low, part.high]) for part in parts])
    return _Interval.around(*ends.tolist())


class Bounds:
    def __init__(self, leaves: Leaves) -> None:
        self._leaves = leaves
        self._ranges: dict[tuple[int, float], _Interval] = {}

    def is_positive(self, term: Term) -> bool:
        """But for a probability of 1e-300; and of a size that leaves room for other factors."""
        low = self._over(term, _NEVER).low
        if low < 0 or (low == 0 and self._may_be_flat(term)):
            return False
        usual = self._over(term, _QUARTILES)
        return usual.high > 1 / _LARGE and usual.low < _LARGE

    def has_one_sign(self, term: Term, depth: float) -> bool:
        """While no variable is in a tail of less than exp(-depth)."""
        return abs(self._over(term, depth)).low > 0

    def _may_be_flat(self, term: Term) -> bool:
        laws = [self._leaves.variables[i]._law_at(USUAL_DEPTH) for i in indices(term)]
        return any(law.atoms for law in laws) or any(part.kind in KINKS for part in walk(term))

    def _over(self, term: Term, depth: float) -> _Interval:
        inputs = {i: self._range(i, depth) for i in indices(term)}
        with np.errstate(all="ignore"):
            return _Interval.of(Program(term).run(inputs, _applied)[0])

    def _range(self, index: int, depth: float) -> _Interval:
        if (index, depth) not in self._ranges:
            law = self._leaves.variables[index]._law_at(USUAL_DEPTH)
            low, high = law.bounds
            # Some joint laws take only the support from their variables.
            is_own = all(
                joint._has_marginals or index not in indices(*members)
                for joint, members in self._leaves.joints
            )
            if law.density and not law.atoms and law.depth >= depth and is_own:
                low = max(low, law.density.tail(False).point(-depth).high)
                high = min(high, law.density.tail(True).point(-depth).high)
            self._ranges[index, depth] = _Interval(low, high)
        return self._ranges[index, depth]

"""Bounds on the values of a formula, by interval arithmetic on the ranges of its variables."""

import math

from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import elementary, has_kinks
from pacalpy._dependent.symbolic.programs import Interval, bounds
from pacalpy._dependent.symbolic.terms import Term, indices
from pacalpy._piecewise.accuracy import USUAL_DEPTH

_NEVER = 690.0  # a tail of exp(-690) = 1e-300 is left out
_QUARTILES = math.log(4)
_LARGE = 1e100  # a few factors of this size, or its reciprocal, still have a product in doubles


class Bounds:
    def __init__(self, leaves: Leaves) -> None:
        self._leaves = leaves
        self._ranges: dict[tuple[int, float], Interval] = {}

    def is_positive(self, term: Term) -> bool:
        """But for a probability of 1e-300; and of a size that leaves room for other factors."""
        low = self._over(term, _NEVER)[0]
        if low < 0 or (low == 0 and self._may_be_flat(term)):
            return False
        low, high = self._over(term, _QUARTILES)
        return high > 1 / _LARGE and low < _LARGE

    def has_one_sign(self, term: Term, depth: float) -> bool:
        """While no variable is in a tail of less than exp(-depth)."""
        low, high = self._over(term, depth)
        return low > 0 or high < 0

    def _may_be_flat(self, term: Term) -> bool:
        laws = [self._leaves.variables[i]._law_at(USUAL_DEPTH) for i in indices(term)]
        return any(law.atoms for law in laws) or has_kinks(term)

    def _over(self, term: Term, depth: float) -> Interval:
        return bounds(elementary(term), {i: self._range(i, depth) for i in indices(term)})

    def _range(self, index: int, depth: float) -> Interval:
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
            self._ranges[index, depth] = low, high
        return self._ranges[index, depth]

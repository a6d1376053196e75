"""The best whole values of some parameters, with the others fitted anew for each.

It is branch and bound. With one parameter pinned and the rest let go as reals, the minimum bounds
all whole points below it; so a scan can stop where that bound passes the best point found. That
follows a diagonal ridge, on which the next good point is several units away.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy.estimation._search.convergence import Ending
from pacalpy.estimation._search.objective import Iterate, Objective, replaced

RealSearch: TypeAlias = Callable[[Floats, Sequence[int]], Ending]

_LONGEST_SCAN = 500
_FARTHEST = 2**24


class Lattice:
    def __init__(self, objective: Objective, minimum: RealSearch, reals: Sequence[int]) -> None:
        self._objective, self._minimum, self._reals = objective, minimum, reals

    def best(self, x: Floats, relaxable: Sequence[int], strict: Sequence[int]) -> Ending:
        """`relaxable` parameters may be tried at real values, and `strict` ones may not."""
        if not strict:
            return self._below(self._minimum(x, [*self._reals, *relaxable]), relaxable)
        if not relaxable:
            return self._relaxed(x, relaxable, strict)
        relaxed = self._relaxed(x, relaxable, strict)
        return self._scan(
            relaxed,
            strict[0],
            lambda y: self.best(y, relaxable, strict[1:]),
            lambda y: self._relaxed(y, relaxable, strict[1:]),
        )

    def _below(self, relaxed: Ending, axes: Sequence[int]) -> Ending:
        """The best point at which these axes are whole, from the minimum at which they are not."""
        if not axes:
            return relaxed
        free = [*self._reals, *axes[1:]]

        def bound(x: Floats) -> Ending:
            return self._minimum(x, free)

        return self._scan(relaxed, axes[0], lambda x: self._below(bound(x), axes[1:]), bound)

    def _scan(
        self,
        relaxed: Ending,
        axis: int,
        complete: Callable[[Floats], Ending],
        bound: Callable[[Floats], Ending],
    ) -> Ending:
        """Outward from the relaxed minimum, one value to each side in turn."""
        best = Ending(Iterate(relaxed.iterate.x, math.inf), converged=False)
        if relaxed.iterate.f == math.inf:
            return best
        floor = math.floor(relaxed.iterate.x[axis])
        fronts = {-1: relaxed.iterate.x, 1: relaxed.iterate.x}
        for distance in range(_LONGEST_SCAN if relaxed.converged else 1):
            for side, x in list(fronts.items()):
                iterate = bound(replaced(x, axis, floor + (side > 0) + side * distance)).iterate
                if (
                    iterate.f + self._objective.noise(relaxed.iterate) >= best.iterate.f
                    or iterate.f == math.inf
                ):
                    del fronts[side]
                else:
                    fronts[side] = iterate.x
                    best = min(best, complete(iterate.x), key=lambda ending: ending.rank)
            if not fronts:
                break
        if axis in relaxed.limits:
            return replace(best, converged=False, limits=best.limits | {axis})
        return replace(best, converged=False) if fronts and relaxed.converged else best

    def _relaxed(self, x: Floats, relaxable: Sequence[int], strict: Sequence[int]) -> Ending:
        """The minimum at which only the strict parameters are whole."""
        if not strict:
            return self._minimum(x, [*self._reals, *relaxable])
        axis, domain = strict[0], self._objective.problem.domains[strict[0]]
        endings: dict[int, Ending] = {}

        @cache
        def value_at(k: int) -> float:
            if k not in domain:
                return math.inf
            known = [j for j, ending in endings.items() if ending.iterate.f < math.inf]
            start = endings[min(known, key=lambda j: abs(j - k))].iterate.x if known else x
            endings[k] = self._relaxed(replaced(start, axis, k), relaxable, strict[1:])
            return endings[k].iterate.f

        k, runs_off = _least(value_at, int(np.rint(x[axis])), 1e-8 * self._objective.size)
        best = endings.get(k, Ending(Iterate(x, math.inf), converged=False))
        return replace(best, converged=False, limits=best.limits | {axis}) if runs_off else best


def _least(value_at: Callable[[int], float], start: int, slack: float) -> tuple[int, bool]:
    """The least point of a function with one dip, and whether it has none but only flattens."""
    reach = max(1024, 256 * abs(start)).bit_length()
    nearby = [start, *(start + side * 2**k for k in range(reach + 1) for side in (1, -1))]
    best = next((k for k in nearby if value_at(k) < math.inf), None)
    if best is None:
        return start, False
    side = next((side for side in (1, -1) if value_at(best + side) < value_at(best)), 0)
    if side == 0:
        return best, False

    behind, best, stride = best, best + side, 2
    while value_at(best + side * stride) < value_at(best):
        behind, best, stride = best, best + side * stride, 2 * stride
        if stride > _FARTHEST or (stride > 64 and value_at(behind) - value_at(best) < slack):
            return best, True
    low, high = sorted((behind, best + side * stride))
    while high - low > 2:
        trial = (low + best) // 2 if best - low > high - best else (best + high + 1) // 2
        if value_at(trial) < value_at(best):
            low, high = (low, best) if trial < best else (best, high)
            best = trial
        else:
            low, high = (trial, high) if trial < best else (low, trial)
    return best, False

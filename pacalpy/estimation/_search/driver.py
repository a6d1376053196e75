"""One whole search: from a start, however bad, to the best ending that it leads to."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._base.warning_scopes import muffled
from pacalpy.estimation._search import convergence
from pacalpy.estimation._search.approach import Approach, neutral, scattered
from pacalpy.estimation._search.constraints import respecting_constraints
from pacalpy.estimation._search.convergence import Ending
from pacalpy.estimation._search.integers import Lattice
from pacalpy.estimation._search.local import local_minimum
from pacalpy.estimation._search.objective import Iterate, Objective, Problem, replaced, without


def search(problem: Problem, start: Floats) -> Ending:
    """Whole values are sought outermost. For each, `_Reals` finds the rest. It gives no warning."""
    with muffled(), np.errstate(all="ignore"):
        return _search(Objective(problem), start)


def _search(objective: Objective, start: Floats) -> Ending:
    codes = objective.problem.codes
    reals, integers = (
        [i for i in np.flatnonzero(np.isfinite(start)).tolist() if codes[i] == code]
        for code in "ri"
    )
    relaxable = [axis for axis in integers if _takes_fractions(objective, start, axis)]
    lattice = Lattice(objective, _Reals(objective), reals)
    ending = lattice.best(start, relaxable, without(integers, *relaxable))
    ending = convergence.beside_poles(objective, ending, [*reals, *integers])
    return convergence.without_false_convergence(objective, ending, reals, integers)


def _takes_fractions(objective: Objective, x: Floats, axis: int) -> bool:
    between = (replaced(x, axis, x[axis] + step) for step in (0.3, -0.3))
    return any(objective.ask(point, len) for point in between)


class _Reals:
    """The minimum over real parameters. Only the first call of a search goes to great lengths."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._is_first = objective, True

    def __call__(self, x: Floats, axes: Sequence[int]) -> Ending:
        objective, is_first = self._objective, self._is_first
        self._is_first = False
        best = Ending(Iterate(x, math.inf), converged=False)
        for iterate in self._starts(x, axes):
            ending = local_minimum(objective, iterate, axes)
            is_repeat = abs(ending.iterate.f - best.iterate.f) < 1e-4 * objective.size
            best = convergence.better(objective, best, ending)
            if best.is_final or is_repeat or (best.iterate.f < math.inf and not is_first):
                break
        if is_first and best.iterate.f == math.inf:
            for iterate in islice(scattered(objective, x, axes), 1):
                best = self(iterate.x, axes)
        if is_first and best.iterate.f < math.inf and not best.is_final:
            for iterate in self._second_chances(best, x, axes):
                best = convergence.better(objective, best, local_minimum(objective, iterate, axes))
                if best.is_final:
                    break
        return respecting_constraints(objective, best, x, axes)

    def _starts(self, x: Floats, axes: Sequence[int]) -> Iterator[Iterate]:
        """The given point, and two that are near the data, the more promising first."""
        objective = self._objective
        if not axes:
            yield objective.at(x)
            return
        approach = Approach(objective, axes)
        is_far = approach.is_far(x)
        if not is_far:
            yield objective.at(x)
        near, afresh = approach.nearer(x), approach.nearer(neutral(objective, x, axes))
        # The given shape is preferred, unless it is plainly what is wrong.
        pair = (afresh, near) if afresh.f < near.f - 0.02 * objective.size else (near, afresh)
        yield from pair[:1] if np.array_equal(near.x, afresh.x) else pair
        if is_far:
            yield objective.at(x)

    def _second_chances(self, ending: Ending, x: Floats, axes: Sequence[int]) -> Iterator[Iterate]:
        yield from convergence.returns_from_limits(self._objective, ending)
        if ending.boundaries and ending.undetermined:  # as when a mixture of like parts loses one
            yield from islice(scattered(self._objective, x, axes), 30, 120, 30)

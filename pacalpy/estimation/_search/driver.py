"""One whole search: from a start, however bad, to the best ending that it leads to."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from pacalpy._base.errors import MUFFLED
from pacalpy._base.typing import Floats
from pacalpy.estimation._search import plateaus
from pacalpy.estimation._search.approach import Approach, scattered
from pacalpy.estimation._search.constraints import respecting_constraints
from pacalpy.estimation._search.integers import Lattice
from pacalpy.estimation._search.local import local_minimum
from pacalpy.estimation._search.objective import Ending, Objective, Problem, Spot, replaced, without


def search(problem: Problem, start: Floats) -> Ending:
    """Whole values are sought outermost. For each, `_Reals` finds the rest. It gives no warning."""
    muffling = MUFFLED.set(True)
    try:
        with np.errstate(all="ignore"):
            return _search(Objective(problem), start)
    finally:
        MUFFLED.reset(muffling)


def _search(objective: Objective, start: Floats) -> Ending:
    codes = objective.problem.codes
    reals, integers = (
        [i for i in np.flatnonzero(np.isfinite(start)).tolist() if codes[i] == code]
        for code in "ri"
    )
    relaxable = [axis for axis in integers if _takes_fractions(objective, start, axis)]
    lattice = Lattice(objective, _Reals(objective), reals)
    return lattice.best(start, relaxable, without(integers, *relaxable))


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
        best = Ending(Spot(x, math.inf), converged=False)
        for spot in self._starts(x, axes):
            best = self._better(best, local_minimum(objective, spot, axes))
            if _is_clean(best) or (best.spot.f < math.inf and not is_first):
                break
        if is_first and best.spot.f == math.inf:
            for spot in islice(scattered(objective, x, axes), 1):
                best = self(spot.x, axes)
        if is_first and best.spot.f < math.inf and not _is_clean(best):
            for spot in plateaus.revived(objective, best.spot, axes):
                best = self._better(best, local_minimum(objective, spot, axes))
                if _is_clean(best):
                    break
        return respecting_constraints(objective, best, x, axes)

    def _starts(self, x: Floats, axes: Sequence[int]) -> Iterator[Spot]:
        """The given point and one near the data, the more promising first."""
        if not axes:
            yield self._objective.at(x)
            return
        approach = Approach(self._objective, axes)
        if approach.is_far(x):
            yield approach.nearer(x)
            yield self._objective.at(x)
        else:
            yield self._objective.at(x)
            yield approach.nearer(x)

    def _better(self, old: Ending, new: Ending) -> Ending:
        """Of two that are level, the one that converged."""
        if abs(old.spot.f - new.spot.f) < self._objective.slack(old.spot) < math.inf:
            return new if _is_clean(new) else old
        if math.inf in (old.spot.f, new.spot.f):
            return old if new.spot.f == math.inf else new
        return min(old, new, key=lambda ending: ending.rank)


def _is_clean(ending: Ending) -> bool:
    return ending.converged and not ending.undetermined

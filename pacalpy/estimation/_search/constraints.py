"""The minimum subject to a user's constraints g(v) >= 0."""

import math
from collections.abc import Sequence
from dataclasses import replace

from pacalpy._base.typing import Floats
from pacalpy.estimation._search.convergence import Ending
from pacalpy.estimation._search.local import local_minimum
from pacalpy.estimation._search.objective import Objective
from pacalpy.estimation._search.programming import programme


def respecting_constraints(
    objective: Objective, free: Ending, start: Floats, axes: Sequence[int]
) -> Ending:
    """The minimum that obeys the constraints, given the one that ignores them."""
    if (objective.margins(free.iterate.x) >= 0).all():
        return free
    strict = Objective(objective.problem, obeys_constraints=True)
    feasible = [strict.at(start)]
    for iterate in (free.iterate, objective.at(start)):
        if axes and iterate.f < math.inf:
            found, converged = programme(objective, iterate, axes)
            if converged:
                return Ending(found, converged=True, constrained=True)
            feasible.append(strict.at(found.x))
    # That needs a smooth objective. The general search takes the constraints for boundaries.
    ending = local_minimum(strict, min(feasible, key=lambda iterate: iterate.f), axes)
    if ending.boundaries:
        return replace(ending, boundaries=frozenset(), constrained=True, inverse_hessian=None)
    return ending

"""From a point to the nearest minimum over some real parameters."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, islice
from typing import Any

import numpy as np
from scipy import optimize

from pacalpy._base.typing import Floats
from pacalpy.estimation._search import convergence, differences, support
from pacalpy.estimation._search.convergence import Ending
from pacalpy.estimation._search.newton import Curvature, Descent, descend, survey
from pacalpy.estimation._search.objective import Iterate, Objective
from pacalpy.estimation._search.squares import solve_squares

_MOST_RESTARTS = 16  # each from a lower iterate. More only prolong a search that is lost


def local_minimum(objective: Objective, iterate: Iterate, axes: Sequence[int]) -> Ending:
    """Newton's method where the objective is smooth, and the simplex where it is not."""
    if not axes or iterate.f == math.inf:
        return Ending(iterate, converged=iterate.f < math.inf)
    attempts = count()
    for restart in range(_MOST_RESTARTS):
        iterate, is_solved = solve_squares(objective, iterate, axes)
        if is_solved:
            return Ending(iterate, converged=True, solved=True)
        descent = descend(objective, iterate, axes)
        outcome = None
        # Steps along the axes gain too little in a curved valley, which the verdict follows.
        if not (restart and descent.curvature is Curvature.UNSETTLED):
            outcome = convergence.along_axes(objective, descent, partial(local_minimum, objective))
        if outcome is None and descent.curvature is Curvature.UNDEFINED:
            outcome = _without_derivatives(objective, descent, attempts)
        outcome = outcome or convergence.verdict(objective, descent)
        if isinstance(outcome, Ending):
            return outcome
        iterate = outcome
    return Ending(iterate, converged=False)


def _without_derivatives(
    objective: Objective, descent: Descent, attempts: Iterator[int]
) -> Ending | Iterate:
    """A lower iterate, or the verdict if there is none."""
    iterate, axes = descent.iterate, [each.axis for each in descent.probes]
    is_blocked = any(each.is_blocked for each in descent.probes)
    found = support.along_support(objective, iterate, axes) if is_blocked else None
    if found is None:
        # Beside a boundary, one simplex may miss the few directions that lead down.
        for attempt in islice(attempts, 3 if is_blocked else 1):
            found = _simplex(objective, descent, attempt)
            if found.f < iterate.f - 10 * objective.noise(iterate):
                return found
    iterate = found or iterate
    steps = {axis: differences.first_step(objective, iterate.x, axis) for axis in axes}
    iterate, probes = survey(objective, iterate, steps)
    return convergence.verdict(objective, Descent(iterate, Curvature.UNDEFINED, probes))


def _simplex(objective: Objective, descent: Descent, attempt: int) -> Iterate:
    """Nelder and Mead's search. Each attempt starts from a simplex that is turned another way."""
    iterate, axes = descent.iterate, [each.axis for each in descent.probes]
    units = np.array([each.step for each in descent.probes])
    # A parameter that is wedged between two boundaries has no step of its own to go by.
    for i, each in enumerate(descent.probes):
        if min(each.up, each.down) == math.inf:
            units[i] = differences.first_step(objective, iterate.x, each.axis) / 8
    turn, _ = np.linalg.qr(np.random.default_rng(attempt).normal(size=(len(axes), len(axes))))
    corners = np.vstack([np.zeros(len(axes)), 8 * turn])
    options: Any = {
        "initial_simplex": corners,
        "xatol": 1e-9,
        "fatol": math.inf,
        "maxfev": 400 * len(axes),
        "adaptive": len(axes) > 2,
    }

    def objective_at(u: Floats) -> float:
        return objective.stepped(iterate, axes, u * units).f

    found = optimize.minimize(
        objective_at, np.zeros(len(axes)), method="Nelder-Mead", options=options
    )
    return Iterate(objective.moved(iterate.x, axes, found.x * units), float(found.fun))

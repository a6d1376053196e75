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
from pacalpy.estimation._search.newton import Descent, Terrain, descend, survey
from pacalpy.estimation._search.objective import Objective, Spot
from pacalpy.estimation._search.squares import solve_squares

_MOST_RESTARTS = 16  # each from a lower iterate. More only prolong a search that is lost


def local_minimum(objective: Objective, spot: Spot, axes: Sequence[int]) -> Ending:
    """Newton's method where the objective is smooth, and the simplex where it is not."""
    if not axes or spot.f == math.inf:
        return Ending(spot, converged=spot.f < math.inf)
    spot, is_solved = solve_squares(objective, spot, axes)
    if is_solved:
        return Ending(spot, converged=True, solved=True)

    attempts = count()
    for restart in range(_MOST_RESTARTS):
        descent = descend(objective, spot, axes)
        outcome = None
        # Steps along the axes gain too little in a curved valley, which the verdict follows.
        if not (restart and descent.terrain is Terrain.SLOPE):
            outcome = convergence.along_axes(objective, descent, partial(local_minimum, objective))
        if outcome is None and descent.terrain is Terrain.ROUGH:
            outcome = _without_derivatives(objective, descent, attempts)
        outcome = outcome or convergence.verdict(objective, descent)
        if isinstance(outcome, Ending):
            return outcome
        spot = outcome
    return Ending(spot, converged=False)


def _without_derivatives(
    objective: Objective, descent: Descent, attempts: Iterator[int]
) -> Ending | Spot:
    """A lower iterate, or the verdict if there is none."""
    spot, axes = descent.spot, [each.axis for each in descent.probes]
    is_walled = any(each.is_blocked for each in descent.probes)
    found = support.along_support(objective, spot, axes) if is_walled else None
    if found is None:
        # Beside a wall, one simplex may miss the few directions that lead down.
        for attempt in islice(attempts, 3 if is_walled else 1):
            found = _simplex(objective, descent, attempt)
            if found.f < spot.f - 10 * objective.noise(spot):
                return found
    spot = found or spot
    steps = {axis: differences.first_step(objective, spot.x, axis) for axis in axes}
    spot, probes = survey(objective, spot, steps)
    return convergence.verdict(objective, Descent(spot, Terrain.ROUGH, probes))


def _simplex(objective: Objective, descent: Descent, attempt: int) -> Spot:
    """Nelder and Mead's search. Each attempt starts from a simplex that is turned another way."""
    spot, axes = descent.spot, [each.axis for each in descent.probes]
    units = np.array([each.step for each in descent.probes])
    # A parameter that is wedged between two walls has no step of its own to go by.
    for i, each in enumerate(descent.probes):
        if min(each.up, each.down) == math.inf:
            units[i] = differences.first_step(objective, spot.x, each.axis) / 8
    turn, _ = np.linalg.qr(np.random.default_rng(attempt).normal(size=(len(axes), len(axes))))
    corners = np.vstack([np.zeros(len(axes)), 8 * turn])
    options: Any = {
        "initial_simplex": corners,
        "xatol": 1e-9,
        "fatol": math.inf,
        "maxfev": 400 * len(axes),
        "adaptive": len(axes) > 2,
    }

    def height(u: Floats) -> float:
        return objective.stepped(spot, axes, u * units).f

    found = optimize.minimize(height, np.zeros(len(axes)), method="Nelder-Mead", options=options)
    return Spot(objective.moved(spot.x, axes, found.x * units), float(found.fun))

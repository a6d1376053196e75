"""From a point to the nearest minimum over some real parameters, and a verdict on it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from pacalpy._base.typing import Floats
from pacalpy.estimation._search import differences, plateaus, slants, walls
from pacalpy.estimation._search.newton import Descent, Terrain, descend, survey
from pacalpy.estimation._search.objective import Ending, Objective, Spot, without
from pacalpy.estimation._search.squares import solve_squares

_MOST_SIMPLEXES = 10
_MOST_STRIDES = 3


def local_minimum(objective: Objective, spot: Spot, axes: Sequence[int]) -> Ending:
    """Newton's method where the objective is smooth, and the simplex where it is not."""
    if not axes or spot.f == math.inf:
        return Ending(spot, converged=spot.f < math.inf)
    origin = spot
    spot, is_solved = solve_squares(objective, spot, axes)
    if is_solved:
        return Ending(spot, converged=True, solved=True)

    simplexes = in_vain = strides = 0
    while True:
        descent = descend(objective, spot, axes)
        spot = descent.spot
        if descent.terrain is Terrain.BOWL:
            return _verdict(objective, descent)
        if limits := plateaus.limits(objective, spot, axes):
            rest = local_minimum(objective, spot, without(axes, *limits))
            return replace(rest, converged=False, limits=rest.limits | limits)

        if descent.terrain is not Terrain.ROUGH:
            valley, strides = plateaus.follow_valley(objective, descent, origin), strides + 1
            if valley.is_level:
                return replace(
                    _verdict(objective, descent), undetermined=True, inverse_hessian=None
                )
            if not valley.limits and descent.terrain is Terrain.FLAT:
                return _verdict(objective, descent)
            if strides == _MOST_STRIDES or (valley.limits and valley.onward is None):
                return Ending(valley.onward or spot, converged=False, limits=valley.limits)
            spot = valley.onward or spot
            continue

        is_walled = any(each.is_blocked for each in descent.probes)
        if is_walled and (found := slants.along_support(objective, spot, axes)):
            return _rough_verdict(objective, found, axes)
        spot, simplexes = _simplex(objective, descent, simplexes), simplexes + 1
        # Beside a wall, one simplex may miss the few directions that lead down.
        in_vain = in_vain + 1 if descent.spot.f - spot.f < 10 * objective.noise(spot) else 0
        if in_vain == (3 if is_walled else 1):
            return _rough_verdict(objective, spot, axes)
        if simplexes == _MOST_SIMPLEXES:
            return Ending(spot, converged=False)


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


def _rough_verdict(objective: Objective, spot: Spot, axes: Sequence[int]) -> Ending:
    steps = {axis: differences.first_step(objective, spot.x, axis) for axis in axes}
    spot, probes = survey(objective, spot, steps)
    return _verdict(objective, Descent(spot, Terrain.ROUGH, probes))


def _verdict(objective: Objective, descent: Descent) -> Ending:
    spot, blocked = descent.spot, [each for each in descent.probes if each.is_blocked]
    unbounded = any(walls.is_pole(objective, spot, wall) for wall in blocked)
    return Ending(
        spot,
        converged=not unbounded,
        walls=frozenset(each.axis for each in blocked),
        unbounded=unbounded,
        inverse_hessian=_inverse_hessian(objective, descent),
    )


def _inverse_hessian(objective: Objective, descent: Descent) -> Floats | None:
    """On the parameters' own scale. The gradient is 0, so only the coordinates' slopes count."""
    if descent.hessian is None:
        return None
    if (np.linalg.eigvalsh(descent.hessian) < 100 * objective.noise(descent.spot)).any():
        return None
    x, axes = descent.spot.x, [each.axis for each in descent.free]
    lengths = objective.slopes(x)[axes] * [each.step for each in descent.free]
    inverse = np.linalg.inv(descent.hessian)
    result = np.full((x.size, x.size), np.nan)
    result[np.ix_(axes, axes)] = 0.5 * (inverse + inverse.T) * np.outer(lengths, lengths)
    return result

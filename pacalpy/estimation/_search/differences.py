"""Finite differences, with steps that are sized by the objective and not by the parameters."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy.estimation._search.objective import LINEAR_STEP, Iterate, Objective, replaced

_LONGEST_LOG_STEP = 1 / 16
_LONGEST_STEP = 2.0**200


class Probe(NamedTuple):
    """How much the objective rises over one step to either side, along one axis."""

    axis: int
    step: float  # it moves a large parameter by a power of 2, which is exact
    up: float
    down: float

    @property
    def is_blocked(self) -> bool:
        return math.inf in (self.up, self.down)


class Quadratic(NamedTuple):
    """The objective near a point, with each probe's step as the unit of its axis."""

    gradient: Floats
    hessian: Floats
    roughness: float = 0.0  # how far halving the steps changed these, where that was tried


def power_of_two(length: float) -> float:
    return math.ldexp(1.0, math.frexp(length)[1] - 1)


def first_step(objective: Objective, x: Floats, axis: int) -> float:
    size = 1.0 if objective.is_logarithmic[axis] else abs(x[axis]) or 1.0
    return power_of_two(size / 256)


def neighbours(objective: Objective, x: Floats, axis: int) -> list[Floats]:
    """A short step to either side, or the next whole values."""
    if objective.problem.codes[axis] == "i":
        return [replaced(x, axis, x[axis] + side) for side in (1, -1)]
    return [objective.moved(x, [axis], [side * first_step(objective, x, axis)]) for side in (1, -1)]


def probe(objective: Objective, iterate: Iterate, axis: int, step: float) -> Probe:
    if objective.is_logarithmic[axis] and step < LINEAR_STEP:
        slope = float(objective.slopes(iterate.x)[axis])
        step = power_of_two(1.4 * step * slope) / slope
    up, down = (objective.along(iterate, axis, side * step).f - iterate.f for side in (1, -1))
    return Probe(axis, step, up, down)


def calibrated(
    objective: Objective, iterate: Iterate, axis: int, step: float, rise: float
) -> Probe:
    """A probe whose second difference is near `rise`, unless the slope or a boundary forbids it."""
    longest = _LONGEST_LOG_STEP if objective.is_logarithmic[axis] else _LONGEST_STEP
    shortest = 2.0**-50 if objective.is_logarithmic[axis] else 2 * math.ulp(iterate.x[axis])
    steepest = math.sqrt(rise) * math.sqrt(objective.size + abs(iterate.f) / 100)
    found, may_grow = probe(objective, iterate, axis, max(step, shortest)), True
    for _ in range(16):
        nearer = min(found.up, found.down)
        if found.is_blocked:
            excess = max(abs(nearer) / steepest, 1.0)
        else:
            slope, bend = 0.5 * abs(found.up - found.down), abs(found.up + found.down)
            excess = max(slope / steepest, math.sqrt(bend / rise))
        if 1 / 3 < excess < 3 or (excess < 1 and not may_grow):
            break
        may_grow = may_grow and excess < 1
        step = power_of_two(1.4 * found.step / min(max(excess, 1 / 256), 256))
        step = min(max(step, shortest), longest)
        if step == found.step:
            break
        previous, found = found, probe(objective, iterate, axis, step)
        if found.is_blocked and not previous.is_blocked:
            return previous
    return found


def quadratic(objective: Objective, iterate: Iterate, probes: Sequence[Probe]) -> Quadratic:
    bends = [each.up + each.down for each in probes]
    hessian = np.diag(np.array(bends))
    for (i, a), (j, b) in combinations(enumerate(probes), 2):
        steps = np.array([a.step, b.step])
        corners = [objective.stepped(iterate, [a.axis, b.axis], side * steps) for side in (1, -1)]
        diagonal = sum(corner.f - iterate.f for corner in corners)
        hessian[i, j] = hessian[j, i] = 0.5 * (diagonal - bends[i] - bends[j])
    return Quadratic(np.array([0.5 * (each.up - each.down) for each in probes]), hessian)


def refined(
    objective: Objective, iterate: Iterate, probes: Sequence[Probe], coarse: Quadratic, rise: float
) -> Quadratic:
    """Richardson's extrapolation from half the steps. It also shows whether there is a kink."""
    halved = [probe(objective, iterate, each.axis, each.step / 2) for each in probes]
    fine = quadratic(objective, iterate, halved)
    gradient, hessian = 2 * fine.gradient, 4 * fine.hessian
    # The gradient's change is of third order in the step, and the Hessian's of fourth.
    changes = np.abs(np.diag(hessian - coarse.hessian)) + 0.05 * np.abs(gradient - coarse.gradient)
    return Quadratic(
        gradient + (gradient - coarse.gradient) / 3,
        hessian + (hessian - coarse.hessian) / 3,
        float(np.max(changes / np.maximum(np.abs(np.diag(hessian)), 0.1 * rise))),
    )

"""Newton's method with damping, on finite differences.

SciPy's gradient methods cannot cross an infinite value or stop on a boundary, and give no Hessian.
Its simplex needs several times as many evaluations, each of which may be a convolution.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy.estimation._search import boundaries, differences
from pacalpy.estimation._search.differences import Probe, Quadratic
from pacalpy.estimation._search.objective import Iterate, Objective

_MOST_PLAIN_STEPS = 15
_MOST_STEPS = 40
_MOST_ROUGHNESS = 3e-3
_LONGEST_LOG_MOVE = 2.0
# The trust region, in probes' steps: its least radius, and how many times the last move it spans.
# A wider one tries laws that are far from the data, and a narrower one crawls down a long slope.
_LEAST_RADIUS, _GROWTH = 2000.0, 16.0
_NARROW = 1e4  # a ratio of curvatures, from which straight moves crawl along a curved valley
_WEAK = 1e-4  # an eigenvalue, over the probes' rise, that plain differences cannot be trusted for
_SHORT = 2.0**-14  # of a probe's step: a central difference then errs by about 1e-14
_NEARLY_THERE = 0.01  # of the probes' rise: with less to gain, it pays to refine
_LEAST_CURVATURE = 1e-7  # of the probes' rise, that refined differences can show
_NO_GAIN = 1e-12  # of the objective's size
_UNMET_GAIN = 1e-8  # of the same. If so much is promised and no step gains, the model is false
_MOST_DAMPINGS = 60  # each three times the last, which shorten any move to nothing
_ACCEPTED = 0.05  # of the promised gain, as in Armijo's rule
_EXCEEDED = 1.15  # of it: the slope is longer than the model says, so the move is doubled


class Curvature(Enum):
    POSITIVE = auto()  # a minimum, with a positive definite Hessian
    SINGULAR = auto()  # no way down is seen, but some direction is flat, or nearly so
    UNSETTLED = auto()  # smooth, and still falling slowly when the steps ran out
    UNDEFINED = auto()  # a kink, a jump or a slanting boundary


class Descent(NamedTuple):
    iterate: Iterate
    curvature: Curvature
    probes: list[Probe]
    hessian: Floats | None = None  # over the probes that are not blocked

    @property
    def free(self) -> list[Probe]:
        return [each for each in self.probes if not each.is_blocked]


def survey(
    objective: Objective, iterate: Iterate, steps: dict[int, float], fineness: float = 1.0
) -> tuple[Iterate, list[Probe]]:
    """Probe each axis, moving onto any boundary that the objective falls towards."""
    for _ in range(len(steps) + 2):
        start, probes = iterate, []
        for axis, step in steps.items():
            rise = fineness * objective.rise(iterate)
            found = differences.calibrated(objective, iterate, axis, step, rise)
            if found.is_blocked and min(found.up, found.down) < math.inf:
                iterate, found = boundaries.settle(objective, iterate, found)
            steps[axis] = found.step
            probes.append(found)
        if iterate is start:
            return iterate, probes
    return iterate, [differences.probe(objective, iterate, *each) for each in steps.items()]


def descend(objective: Objective, iterate: Iterate, axes: Sequence[int]) -> Descent:
    """Go downhill for as long as a quadratic describes the objective."""
    steps = {axis: differences.first_step(objective, iterate.x, axis) for axis in axes}
    fineness, is_stalled, is_polished = 1.0, False, False
    radius = _LEAST_RADIUS
    for count in range(1, _MOST_STEPS + 1):
        iterate, probes = survey(objective, iterate, steps, fineness)
        free = [each for each in probes if not each.is_blocked]
        if not free:
            return _stopped(
                objective, Descent(iterate, Curvature.POSITIVE, probes, np.empty((0, 0)))
            )
        rise = fineness * objective.rise(iterate)
        model = differences.quadratic(objective, iterate, free)
        is_refined = _is_finite(model) and (
            is_stalled
            or count > _MOST_PLAIN_STEPS
            or _gain(model, _WEAK * rise) < _NEARLY_THERE * rise
        )
        if is_refined:
            model = differences.refined(objective, iterate, free, model, rise)
        if not (_is_finite(model) and model.roughness < _MOST_ROUGHNESS):
            if fineness < 1:
                return Descent(iterate, Curvature.UNDEFINED, probes)
            fineness, steps = 1 / 64, {axis: step / 8 for axis, step in steps.items()}
            is_stalled = True
            continue

        floor = (
            max(_LEAST_CURVATURE * rise, 10 * objective.noise(iterate))
            if is_refined
            else _WEAK * rise
        )
        if is_refined:
            model = _held_by_rounding(objective, iterate, free, model, floor)
        gain = _gain(model, floor)
        is_flat = is_refined and gain < _NO_GAIN * objective.size
        lower = None if is_flat else _step_down(objective, iterate, free, model, floor, radius)
        if lower is None and is_refined:
            if gain > _UNMET_GAIN * objective.size + objective.slack(iterate):
                return Descent(iterate, Curvature.UNDEFINED, probes)
            iterate = _last_step(objective, iterate, free, model, floor)
            is_firm = np.linalg.eigvalsh(model.hessian)[0] > 10 * _WEAK * rise
            # A weak curvature changes much with a small step off the floor of its valley.
            if is_firm or is_polished:
                curvature = Curvature.POSITIVE if is_firm else Curvature.SINGULAR
                return _stopped(objective, Descent(iterate, curvature, probes, model.hessian))
            is_polished = True
        if lower:
            moves = objective.steps_between(iterate.x, lower.x)
            radius = max(_LEAST_RADIUS, *(_GROWTH * abs(moves[p.axis]) / p.step for p in free))
        iterate, is_stalled = lower or iterate, lower is None
        if count == _MOST_STEPS:
            return Descent(iterate, Curvature.UNSETTLED, probes, model.hessian)
    return Descent(iterate, Curvature.UNDEFINED, probes)


def _is_finite(model: Quadratic) -> bool:
    return bool(np.isfinite(model.hessian).all())


def _stopped(objective: Objective, descent: Descent) -> Descent:
    if boundaries.are_square(objective, descent.iterate, descent.probes):
        return descent
    return Descent(descent.iterate, Curvature.UNDEFINED, descent.probes)


def _move(model: Quadratic, floor: float, damping: float = 0.0) -> Floats:
    """Negative curvature counts as positive, so that the move is downhill."""
    curvatures, directions = np.linalg.eigh(model.hessian)
    stiffness = np.maximum(np.abs(curvatures), floor) + damping
    move: Floats = -directions @ (model.gradient @ directions / stiffness)
    return move


def _gain(model: Quadratic, floor: float) -> float:
    return -0.5 * float(model.gradient @ _move(model, floor))


def _held_by_rounding(
    objective: Objective, iterate: Iterate, free: Sequence[Probe], model: Quadratic, floor: float
) -> Quadratic:
    """Without the slope towards a minimum that lies between two doubles of some parameters.

    Those that are already at the nearest double stay there, and the rest fit them.
    """
    axes, steps = [each.axis for each in free], np.array([each.step for each in free])
    moved = objective.moved(iterate.x, axes, _move(model, floor) * steps)
    can_move = (moved != iterate.x)[axes]
    if can_move.all():
        return model
    rest = Quadratic(model.gradient[can_move], model.hessian[np.ix_(can_move, can_move)])
    implied = -model.hessian[:, can_move] @ _move(rest, floor)
    return model._replace(gradient=np.where(can_move, model.gradient, implied))


def _take(
    objective: Objective,
    iterate: Iterate,
    free: Sequence[Probe],
    move: Floats,
    radius: float = _LEAST_RADIUS,
) -> Iterate | None:
    """None if the move is too long to try. It stops short of a closed end, which may be a trap."""
    axes = [each.axis for each in free]
    steps = move * [each.step for each in free]
    longest_log = np.abs(steps[objective.is_logarithmic[axes]]).max(initial=0.0)
    if longest_log > _LONGEST_LOG_MOVE or np.abs(move).max() > radius:
        return None
    x = objective.moved(iterate.x, axes, steps)
    x = np.where(x < objective.low, 0.9 * objective.low + 0.1 * iterate.x, x)
    return objective.at(np.where(x > objective.high, 0.9 * objective.high + 0.1 * iterate.x, x))


def _step_down(
    objective: Objective,
    iterate: Iterate,
    free: Sequence[Probe],
    model: Quadratic,
    floor: float,
    radius: float,
) -> Iterate | None:
    """Levenberg's damping until the objective falls, or doubling while it falls faster."""
    curvatures = np.abs(np.linalg.eigvalsh(model.hessian))
    damping, least = 0.0, max(curvatures.min(), floor)
    in_valley = curvatures.max() > _NARROW * least

    def reach(move: Floats) -> Iterate | None:
        trial = _take(objective, iterate, free, move, radius)
        if trial and trial.f < math.inf and in_valley:
            return _onto_floor(objective, trial, free, model, math.sqrt(least * curvatures.max()))
        return trial

    for _ in range(_MOST_DAMPINGS):
        move = _move(model, floor, damping)
        promised = -0.5 * float(model.gradient @ move)
        if promised < objective.noise(iterate):
            break
        trial = reach(move)
        if trial and iterate.f - trial.f > _ACCEPTED * promised:
            while damping == 0 and iterate.f - trial.f > _EXCEEDED * promised:
                move, promised = 2 * move, iterate.f - trial.f
                further = reach(move)
                if further is None or further.f >= trial.f:
                    break
                trial = further
            return trial
        damping = max(3 * damping, least)
    return None


def _onto_floor(
    objective: Objective, iterate: Iterate, free: Sequence[Probe], model: Quadratic, stiff: float
) -> Iterate:
    """A straight move leaves a curved valley. Go back down its sides, by the old Hessian."""
    curvatures, directions = np.linalg.eigh(model.hessian)
    sides = directions[:, curvatures > stiff]
    for _ in range(3):
        probes = [differences.probe(objective, iterate, each.axis, each.step) for each in free]
        gradient = np.array([0.5 * (each.up - each.down) for each in probes])
        move = -sides @ (gradient @ sides / curvatures[curvatures > stiff])
        if not (np.isfinite(move).all() and -gradient @ move > objective.noise(iterate)):
            break
        lower = _take(objective, iterate, free, move)
        if lower is None or lower.f >= iterate.f:
            break
        iterate = lower
    return iterate


def _last_step(
    objective: Objective, iterate: Iterate, free: Sequence[Probe], model: Quadratic, floor: float
) -> Iterate:
    """Its gain is lost in rounding, but it still brings digits of the parameters."""
    trial = _take(objective, iterate, free, _move(model, floor))
    iterate = trial if trial and trial.f <= iterate.f + objective.slack(iterate) else iterate
    if abs(iterate.f) < objective.noise(iterate):
        # A chi-square that reaches 0 has next to no rounding there, and allows far shorter steps.
        probes = [differences.probe(objective, iterate, p.axis, _SHORT * p.step) for p in free]
        gradient = np.array([0.5 * (each.up - each.down) / _SHORT for each in probes])
        trial = _take(objective, iterate, free, _move(model._replace(gradient=gradient), floor))
        iterate = trial if trial and trial.f < iterate.f else iterate
    return iterate

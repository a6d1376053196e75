"""The points at which the level sets of a formula change shape, so that its density breaks.

They are the critical points of the formula on each face of its domain. Newton's method is started
from all over each face.
"""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.integration.faces import converge, faces, newton_step
from pacalpy._dependent.symbolic.calculus import Branch, derivative, domain_limits
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import Term, factors, indices, walk
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.double_doubles import DoubleDoubles, where

_STARTS = {0: 0, 1: 200, 2: 20, 3: 8}  # for each free variable, by how many are free
_FEW = 12  # values, from as many starts along one line
_MOST_STARTS = 200_000
_MOST_VERTICES = 2000
_REMOTE = 1e40  # stands for an infinite end
_ON_BREAK = 1e-12  # widths
_BESIDE = 1e-25, 1e-29  # relative distances from a break, which is itself known to 1e-31
_OUTSIDE = 1e-13  # of a constraint's own size: any less is rounding
_SAME_VALUE = 1e-27  # relatively, for values that are known to 31 digits
_SAME_COORDINATE = 1e-13  # widths
_SETTLED_BESIDE = 1e-18  # relatively, between the values at those two distances
_ROUGHLY_SAME = 1e-9  # relatively, for values that Newton's method has not polished
_ON_LINE = 1e-25  # relatively, for two values on one line of solutions
_START_DIGITS = 7  # solutions that agree to so many places, in widths, are polished as one
_STEPS_AWAY = 30  # of its last steps
_POLISHING_STEPS = 40  # enough for a double root
_LONGEST_POLISH = 1e-3  # widths. A longer step is leaving the solution
_LAST_POLISH = 1e-15  # widths. The error after it is about its square
_STILL_CONVERGING = 1e-7  # widths
_SETTLED_LIMIT = 1e-14  # relatively, between a nudge and its square


def singular_points(branch: Branch, axes: Sequence[Axis]) -> list[list[DoubleDouble]]:
    """For each variable, the zeros of its own factors in divisors, radicands and constraints."""
    roots = branch.formula, *branch.constraints
    divisors = [p for t in walk(*roots) if t.kind == "product" for p, w in t.pairs if w < 0]
    found: list[list[DoubleDouble]] = [[] for _ in axes]
    terms = [*divisors, *domain_limits(*roots), *branch.constraints]
    for term in dict.fromkeys(part for whole in terms for part, _ in factors(whole)):
        if len(free := indices(term)) == 1:
            pins = [[] if k in free else [axis.median] for k, axis in enumerate(axes)]
            found[free[0]] += _solutions([term], free, pins, axes)[0][free[0]].points()
    return found


class Vertices(NamedTuple):
    values: list[DoubleDouble]  # of the formula
    limits: list[DoubleDouble]  # those of the values that it only tends to
    coordinates: list[list[DoubleDouble]]  # for each variable, of the isolated vertices


def vertices(branch: Branch, axes: Sequence[Axis]) -> Vertices:
    values: list[DoubleDouble] = []
    limits: list[DoubleDouble] = []
    coordinates: list[list[DoubleDouble]] = [[] for _ in axes]
    for free, equations, _ in faces(branch, len(axes)):
        pins = [[] if k in free else _pins(axis) for k, axis in enumerate(axes)]
        points, isolated = _solutions(equations, free, pins, axes)
        inside = np.ones(isolated.size, bool)
        for constraint in branch.constraints:
            inside &= ~(
                Program(constraint).precisely(points)[0].high
                < -_OUTSIDE * _size(constraint, points)
            )
        points, isolated = [x[inside] for x in points], isolated[inside]
        value = Program(branch.formula).precisely(points)[0]
        is_remote = np.any([np.abs(x.high) == _REMOTE for x in points], axis=0)
        plain = np.isfinite(value.high) & ~is_remote
        values += value[plain & isolated].points() + _constant(value[plain & ~isolated].points())
        if not plain.all():
            limits += _limits(branch.formula, [x[~plain] for x in points])
        for k in free:
            coordinates[k] += points[k][isolated & ~is_remote].points()
    if len(axes) == 1 and axes[0].breaks:
        values += _beside_breaks(branch, axes[0], values + limits)
    values = distinct(values + limits, _SAME_VALUE, 0.0)
    if len(values) > _MOST_VERTICES:
        raise TooIntricate
    coordinates = [
        distinct(c, _SAME_COORDINATE, a.width) for c, a in zip(coordinates, axes, strict=True)
    ]
    return Vertices(values, distinct(limits, _SAME_VALUE, 0.0), coordinates)


def _beside_breaks(branch: Branch, axis: Axis, known: list[DoubleDouble]) -> list[DoubleDouble]:
    """Further values that a formula has on one side of a jump, as atan(1 / (x - 1)) does."""
    at, program = DoubleDoubles.of(axis.breaks * 2), Program(branch.formula, *branch.constraints)
    step = np.repeat([-1.0, 1.0], len(axis.breaks)) * np.maximum(np.abs(at.high), axis.width)
    (near, *_), (nearer, *constraints) = (
        program.precisely([at + step * share]) for share in _BESIDE
    )
    settles = np.abs((near - nearer).high) < _SETTLED_BESIDE * np.abs(nearer.high)
    settles &= np.all([constraint.high > 0 for constraint in constraints], axis=0)
    return [
        value
        for value in distinct(nearer[settles].points(), 1e-15, 0.0)
        if all(abs((value - other).high) > _SETTLED_BESIDE * abs(value.high) for other in known)
    ]


def _constant(values: list[DoubleDouble]) -> list[DoubleDouble]:
    """Of the values on lines of solutions, those that a whole line has.

    The equations of a face can also hold along a line merely because they share a factor.
    """
    if len(distinct(values, _ROUGHLY_SAME, 0.0)) < _FEW:
        return values
    pairs = pairwise(sorted(values))
    return [a for a, b in pairs if (b - a).high <= _ON_LINE * abs(a.high)]


def distinct(points: Sequence[DoubleDouble], tolerance: float, scale: float) -> list[DoubleDouble]:
    kept: list[DoubleDouble] = []
    for point in sorted(points):
        if not kept or (point - kept[-1]).high > tolerance * max(scale, 1e-3 * abs(point.high)):
            kept.append(point)
    return kept


def _pins(axis: Axis) -> list[DoubleDouble]:
    ends = (axis.density.lower.high, axis.density.upper.high)
    return axis.breaks + [
        DoubleDouble(math.copysign(_REMOTE, end)) for end in ends if math.isinf(end)
    ]


def _size(term: Term, points: list[DoubleDoubles]) -> Floats:
    """How much the term would change if every coordinate were doubled."""
    slopes = Program(*[derivative(term, k) for k in range(len(points))])
    at = [x.high for x in points]
    return np.asarray(np.nansum(np.abs(np.multiply(slopes.floats(at), at)), axis=0))


def _solutions(
    equations: list[Term], free: list[int], pins: list[list[DoubleDouble]], axes: Sequence[Axis]
) -> tuple[list[DoubleDoubles], Mask]:
    """With the variables that are not free at each combination of their pins."""
    slopes = [derivative(equation, k) for equation in equations for k in free]
    count = _STARTS[len(free)] if any(slope.mask for slope in slopes) else 4
    starts = [
        DoubleDoubles(x := axis.spread(count), 0 * x) if k in free else DoubleDoubles.of(pins[k])
        for k, axis in enumerate(axes)
    ]
    shape = [start.high.size for start in starts]
    if math.prod(shape) > _MOST_STARTS:
        raise TooIntricate
    grid = np.indices(shape).reshape(len(axes), -1)
    points = [start[index] for start, index in zip(starts, grid, strict=True)]
    if not free:
        return points, np.ones(grid.shape[1], bool)

    program, widths = Program(*equations, *slopes), np.array([axes[k].width for k in free])
    x = np.array([point.high for point in points])
    found = converge(program, x, free, axes)
    rounded = x[:, found].copy()
    rounded[free] = np.round(rounded[free] / widths[:, None], _START_DIGITS) + 0.0
    first = found[np.unique(rounded, axis=1, return_index=True)[1]]
    points = [DoubleDoubles(x[k, first], point.low[first]) for k, point in enumerate(points)]
    if first.size == 0:
        return points, np.zeros(0, bool)
    isolated, last_steps = _polish(program, points, free, widths)
    inside = np.ones(first.size, bool)
    for k, step in zip(free, last_steps, strict=True):
        for known in (DoubleDouble(0.0), *axes[k].breaks):
            gap = np.abs((points[k] - DoubleDoubles(known.high, known.low)).high)
            near = gap <= min(1e-15 * axes[k].width, 1e-25 * abs(known.high) or math.inf)
            near |= gap < _STEPS_AWAY * np.abs(step)  # a multiple root, still on its way there
            points[k] = where(near, DoubleDoubles(known.high, known.low), points[k])
            if len(free) > 1 and known in axes[k].breaks:  # a line along it is on a face of its own
                inside &= isolated | (gap > _ON_BREAK * axes[k].width)
        inside &= np.array([axes[k].holds(point) for point in points[k].points()], bool)
    return [point[inside] for point in points], isolated[inside]


def _polish(
    program: Program, points: list[DoubleDoubles], free: list[int], widths: Floats
) -> tuple[Mask, Floats]:
    """Takes solutions on to twice the digits. Says which are isolated, and what steps are left."""
    values = np.array([value.high for value in program.precisely(points)])
    slopes = slice(len(values) // (1 + len(free)), None)
    # Along a line of solutions the slopes are nothing but rounding.
    is_noise = np.abs(program.floats([x.high for x in points]) - values) > 0.5 * np.abs(values)
    values[slopes][is_noise[slopes]] = 0.0
    step, _, isolated = newton_step(list(values), widths)
    for _ in range(_POLISHING_STEPS):  # a multiple root gains only a bit or so each time
        step = np.where(np.abs(step) < _LONGEST_POLISH * widths[:, None], step, 0.0)
        for k, change in zip(free, step, strict=True):
            points[k] = points[k] - change
        is_done = (np.abs(step) < _LAST_POLISH * widths[:, None]).all()
        step = (
            newton_step([value.high for value in program.precisely(points)], widths)[0] * isolated
        )
        if is_done:
            break
    return isolated, np.where(np.abs(step) < _STILL_CONVERGING * widths[:, None], step, 0.0)


def _limits(formula: Term, points: list[DoubleDoubles]) -> list[DoubleDouble]:
    """The formula's finite limits at infinite ends, or where it is 0 / 0, if it has any."""
    program = Program(formula)
    values: list[DoubleDouble] = []
    # Each coordinate comes in at its own rate, from either side.
    for nudges in product((1e-45, -1e-45, 1e-75), repeat=len(points)):
        near, nearer = (
            program.precisely([_nudged(x, n, power) for x, n in zip(points, nudges, strict=True)])[
                0
            ]
            for power in (1, 2)
        )
        vanishes = np.abs(nearer.high) <= 1e-9 * np.minimum(np.abs(near.high), 1e-9)
        settles = np.abs((near - nearer).high) < _SETTLED_LIMIT * np.abs(nearer.high)
        if len(set(map(abs, nudges))) == len(nudges):
            limit = nearer[settles]
            low = np.where(np.abs(limit.low) < 1e-40 * np.abs(limit.high), 0.0, limit.low)
            values += DoubleDoubles(limit.high, low).points()
        values += [DoubleDouble(0.0)] * bool(vanishes.any())
    return values


def _nudged(x: DoubleDoubles, nudge: float, power: int) -> DoubleDoubles:
    size = abs(nudge) ** power
    remote = DoubleDoubles(np.sign(x.high) / size)
    return where(np.abs(x.high) == _REMOTE, remote, x + math.copysign(size, nudge))

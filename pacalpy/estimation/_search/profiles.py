"""The objective far along one parameter, with the others held, or fitted anew at each step.

Derivatives cannot tell a minimum from a slope that is lost in rounding. Long steps can.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from scipy import optimize

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import EPSILON
from pacalpy.estimation._search.newton import descend
from pacalpy.estimation._search.objective import Iterate, Objective, replaced

_MOST_STEPS = 40  # of one walk. Doubling crosses the range of doubles in 11, and halving ends it
_LONGEST_STEP = 8.0  # units, where the others must follow. A longer one loses a narrow valley
_FLAT_STEPS = 3  # fewer take a shelf for a limit; more reach laws that are dear to compute
_FLAT_PLAIN_STEPS = 12  # the same outside logarithms, where the unit may be far too short
# Units at which a flat profile is tried: up to 27 decades, or half that if the others must follow.
_REACHES = (1.0, 3.0, 7.0, 15.0, 31.0, 63.0)
_FINEST = 1 / 64  # units, to which the end of a flat stretch is found
_RISEN = 1e-6  # of the objective's size: a rise that is well clear of its tolerance
# How far, relatively, a descent may stop from the best double. More would hide a real rise.
_NUDGE = 4 * EPSILON


class Trend(Enum):
    RISES = auto()
    BLOCKED = auto()  # the objective is infinite, or the steps run out, before it rises
    ENDLESS = auto()  # it flattens, or falls until a parameter runs out of range or of digits


class Walk(NamedTuple):
    lowest: Iterate
    trend: Trend


class Profile:
    """The least objective over `others`, as a function of t: the units that `axis` has moved.

    `tangent` is a short step in all the coordinates, along which that least value is expected.
    """

    def __init__(
        self,
        objective: Objective,
        iterate: Iterate,
        axis: int,
        unit: float,
        others: Sequence[int] = (),
        tangent: Floats | None = None,
    ) -> None:
        self._objective, self.start, self.axis = objective, iterate, axis
        self._unit, self._others = unit, list(others)
        self._known = {0.0: iterate}
        self._path = {0.0: iterate.x}
        if tangent is not None:
            self._path[tangent[axis] / unit] = objective.moved(
                iterate.x, range(iterate.x.size), tangent
            )

    def at(self, t: float) -> Iterate:
        if t not in self._known:
            found = min(map(self._objective.at, self._predictions(t)), key=lambda each: each.f)
            if self._others and found.f < math.inf:
                if abs(found.f - self.start.f) > self._objective.noise(self.start):
                    found = descend(self._objective, found, self._others).iterate
                self._path[t] = found.x
            self._known[t] = found
        return self._known[t]

    def _predictions(self, t: float) -> Iterator[Floats]:
        """The others as they were; then on a line in the coordinates, and in the parameters."""
        objective, axis, others = self._objective, self.axis, self._others
        near, *rest = sorted(self._path, key=lambda known: abs(known - t))
        here = self._path[near]
        held = objective.moved(here, [axis], [(t - near) * self._unit])
        yield held
        if others and rest:
            there = self._path[rest[0]]
            steps = objective.steps_between(here, there)[others]
            yield objective.moved(held, others, steps * (t - near) / (rest[0] - near))
            straight = held.copy()
            straight[others] += (there - here)[others] * ((held - here) / (there - here))[axis]
            yield straight

    def _rounding(self, iterate: Iterate) -> float:
        """How far it may lie above the profile, since the others are rounded to doubles."""
        x = iterate.x
        nudged = (
            replaced(x, i, x[i] * (1 + side * _NUDGE)) for i in self._others for side in (1, -1)
        )
        changes = (abs(self._objective.at(each).f - iterate.f) for each in nudged)
        return max(filter(math.isfinite, changes), default=0.0) if iterate.f < math.inf else 0.0

    def walk(self, side: int, is_end: Callable[[Iterate], bool] = lambda _: False) -> Walk:
        """To one side, in steps that double, for as long as the objective does not rise."""
        objective, lowest = self._objective, self.start
        t, step, flat = 0.0, 1.0, 0
        is_logarithmic = objective.is_logarithmic[self.axis]
        enough = _FLAT_STEPS if is_logarithmic else _FLAT_PLAIN_STEPS
        longest = _LONGEST_STEP if is_logarithmic and self._others else math.inf
        for _ in range(_MOST_STEPS):
            trial, tolerance = self.at(t + side * step), objective.tolerance(lowest)
            if trial.f == math.inf:
                if objective.is_extreme(self.at(t).x)[[self.axis, *self._others]].any():
                    return Walk(lowest, Trend.ENDLESS)
                if step <= 1:
                    return Walk(lowest, Trend.BLOCKED)
                step /= 4
                continue
            if trial.f > lowest.f + tolerance:
                is_real = trial.f > lowest.f + self._rounding(trial)
                return Walk(lowest, Trend.RISES if is_real else Trend.ENDLESS)
            lowest, flat = (trial, 0) if trial.f < lowest.f - tolerance else (lowest, flat + 1)
            if flat == enough or (flat == 0 and is_end(lowest)):
                return Walk(lowest, Trend.ENDLESS)
            t += side * step
            step = min(2 * step, max(longest, abs(t) / 2))
        return Walk(lowest, Trend.BLOCKED)

    def first_change(self, by: float) -> float | None:
        """The nearest t at which the objective differs from the start's by so much, if any does."""

        def differs(t: float) -> bool:
            change = abs(self.at(t).f - self.start.f)
            return change > by and change > self._rounding(self.at(t))

        sides = [1, -1]
        for reach in _REACHES[:-1] if self._others else _REACHES:
            for side in [side for side in sides if differs(side * reach)]:
                near, far = 0.0, side * reach
                while abs(far - near) > _FINEST:
                    middle = 0.5 * (near + far)
                    near, far = (near, middle) if differs(middle) else (middle, far)
                if self.at(far).f < math.inf:
                    return far
                sides.remove(side)
        return None

    def is_flat_nearby(self) -> bool:
        highest = self.start.f + self._objective.tolerance(self.start)
        return any(self.at(t).f <= highest for t in (1.0, -1.0))

    def is_asymptote(self) -> bool:
        """Whether a flat profile is approached by degrees, and so is never quite reached.

        From values that all give the same minimum, it rises at once, as the square of the distance.
        """
        objective = self._objective
        t = self.first_change(_RISEN * objective.size)
        if t is None:
            return False
        before = self.at(t - math.copysign(2 * _FINEST, t))
        rise = abs(before.f - self.start.f)
        return rise > max(objective.tolerance(self.start), self._rounding(before))

    def minimum(self) -> Iterate:
        """By Brent's method, between the neighbours of the lowest point that is known."""
        best = min(self._known, key=lambda t: self._known[t].f)
        low = max((t for t in self._known if t < best), default=best)
        high = min((t for t in self._known if t > best), default=best)
        optimize.minimize_scalar(
            lambda t: self.at(t).f, bounds=(low, high), method="bounded", options={"xatol": 1e-7}
        )
        return min(self._known.values(), key=lambda each: each.f)

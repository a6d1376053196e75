"""A whole law from its tail probabilities at some thresholds.

What is interpolated is the quantile as a function of the normal score: a straight line for a normal
law, and nearly so for most. So a few dozen probabilities give the bulk and both tails. Each new one
is asked for half-way between two others, and how far the spline missed it is the error there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.problems import Goal
from pacalpy._dependent.reliability.scales import Scale, best_scale, spline_through
from pacalpy._dependent.reliability.spline_densities import spline_density
from pacalpy._numerics.cubature.rules import Estimates, normal_density, normal_masses
from pacalpy._piecewise.density import Density

# The probability above each threshold where the mask holds, and else below it.
Tails: TypeAlias = Callable[[Floats, Mask], Estimates]

_FIRST_SCORES = np.linspace(-2.4, 2.4, 7)
_ROUNDS, _MOST_KNOTS = 30, 1500
_SPLINE_SHARE = 2.5  # the spline may miss by so many times the error of the probabilities
_SAFETY = 1.5  # since a spline magnifies the errors of its knots, and is worst off the middle
_USELESS = 0.03  # a probability with this relative error is left out
_TRUSTED = 3e-5  # a tail is right as far as it has this one, or ten times its goal
_NARROWEST, _MOST_RATIO = 1e-6, 4.5  # a cell's width in the score, and that over its neighbour's
_MOST_FAILURES = 4  # of a step outwards
_NARROW_IN_TAIL = 0.15  # such a cell is not halved for the sake of a relative error alone
_NEIGHBOURS_SHARE = 0.2  # of a miss, that counts in the cells beside it
_LEAST_OUTSIDE = 0.01  # the share of an extrapolated tail that counts as error
_CHECKED_SHARES = np.array([0.6, 0.3, 0.1, 0.02, 0.003])  # of that tail, at which it is checked
_MOST_GAIN = 32.0  # in the error, that halving a cell is trusted to bring


def _tail(s: Floats) -> Floats:
    return np.asarray(special.ndtr(-np.abs(s)))


@dataclass
class Knots:
    """In ascending order. The errors are probabilities."""

    z: Floats
    s: Floats
    errors: Floats
    # From each knot to the next: how far the last test there was missed, which is infinite before
    # the first, and how far the spline is likely to be off since.
    misses: Floats
    doubts: Floats

    @property
    def is_useful(self) -> Mask:
        return self.errors < _USELESS * _tail(self.s)

    def merged(self, other: "Knots") -> "Knots":
        order = np.argsort(np.append(self.z, other.z))
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Knots(*[np.append(a, b)[order] for a, b in pairs])

    def __getitem__(self, which: Any) -> "Knots":
        return Knots(*[row[which] for row in vars(self).values()])


class QuantileSpline:
    """`sample` shows where the bulk is, and the tails are followed as far as the score `reach`.

    So much of each probability's error is a `bias`, which changes smoothly with the threshold.
    """

    def __init__(
        self,
        tails: Tails,
        sample: Floats,
        support: tuple[float, float],
        goal: Goal,
        reach: float,
        bias: float,
    ) -> None:
        self._bias = bias
        self._tails, self._support, self._goal, self._reach = tails, support, goal, reach
        self._degree = 7 if goal.absolute < 1e-8 else 5  # a high one would spread noise and kinks
        thresholds = np.quantile(sample, special.ndtr(_FIRST_SCORES))
        self._median = float(thresholds[thresholds.size // 2])
        first = self._measured(thresholds)
        self.knots = first[first.is_useful]
        if self.knots.s.size < 4 or (np.diff(self.knots.s) <= 0).any():
            raise TooIntricate
        self._beyond, self._failures = list(support), [0, 0]  # the nearest thresholds that failed
        self._scale = self._best_scale()

    def refine(self, may_go_on: Callable[[], bool]) -> None:
        """Each round halves the cells that are in doubt, and steps outwards on both sides."""
        for done in range(_ROUNDS):
            cells = np.flatnonzero(self._is_wanting())
            steps = [self._steps_out(side) for side in (0, 1)]
            if not (done < 2 or (may_go_on() and self.knots.s.size < _MOST_KNOTS)):
                cells, steps = cells[np.isinf(self.knots.misses[cells])], [np.empty(0)] * 2
            if cells.size + steps[0].size + steps[1].size == 0:
                break
            thresholds, expected = self._halfway(cells)
            new = self._measured(np.concatenate([thresholds, *steps]))
            self._insert(cells, new[: cells.size], expected)
            self._extend(0, new[cells.size : cells.size + steps[0].size])
            self._extend(1, new[cells.size + steps[0].size :])
            if done < 3:
                self._scale = self._best_scale()

    def _insert(self, cells: Indices, new: Knots, expected: Floats) -> None:
        """One knot in each of these cells, where the spline expected these scores."""
        knots, masses = self.knots, normal_masses(self.knots.s)[cells]
        found = special.ndtr(np.where(expected < 0, new.s, -new.s))
        misses = np.fmin(np.abs(found - _tail(expected)), masses)
        # One miss can be small by chance, so those beside it count too.
        for step in (-1, 1):
            beside = np.minimum(np.roll(misses, step), masses)
            is_next = np.roll(cells, step) == cells - step
            misses = np.maximum(misses, _NEIGHBOURS_SHARE * beside * is_next)
        # The new knot makes it smaller again by about as much as the last did.
        before = knots.misses[cells]
        fall = np.where(np.isfinite(before) & (before > 0), 4 * misses / before, 1.0)
        knots.misses[cells] = new.misses = misses
        knots.doubts[cells] = new.doubts = misses * np.clip(fall, 1 / _MOST_GAIN, 1.0)
        # A knot that is too rough or out of order says only how large the noise is.
        is_kept = new.is_useful & (knots.s[cells] < new.s) & (new.s < knots.s[cells + 1])
        knots.doubts[cells[~is_kept]] = 0.0
        knots.errors[cells[~is_kept]] += np.fmin(misses + new.errors, masses)[~is_kept]
        self.knots = knots.merged(new[is_kept])

    def _measured(self, thresholds: Floats) -> Knots:
        upper = thresholds > self._median
        values, errors = self._tails(thresholds, upper)
        s = np.where(upper, -1, 1) * special.ndtri(values)
        return Knots(thresholds, s, errors, *np.full((2, thresholds.size), np.inf))

    def _doubts(self) -> Floats:
        """Of each cell. Its last test knows nothing of the knots that have come since, whose noise
        spreads along the spline. A spline of a higher degree shows that."""
        knots = self.knots
        s, y = knots.s, self._scale(knots.z)
        middles = 0.5 * (s[1:] + s[:-1])
        own, higher = (spline_through(s, y, self._degree + more)(middles) for more in (0, 2))
        moved = np.abs(own - higher) * np.diff(s) / np.diff(y) * normal_density(middles)
        return np.asarray(np.maximum(knots.doubts[:-1], np.fmin(moved, normal_masses(s))))

    def _is_wanting(self) -> Mask:
        knots = self.knots
        widths, doubts = np.diff(knots.s), self._doubts() * (knots.doubts[:-1] > 0)
        # Where the probabilities pass from one method to another, a bias is a jump like any noise.
        is_biased = knots.errors == self._bias
        is_biased &= np.roll(is_biased, 2) & np.roll(is_biased, -2)
        noise = np.where(is_biased, 0.1, 1.0) * knots.errors
        goals = self._goal(_tail(knots.s[1:] - widths / 2))
        goals[widths < _NARROW_IN_TAIL] += 0.1 * self._goal.absolute
        is_wanting = doubts > _SPLINE_SHARE * (goals + np.maximum(noise[1:], noise[:-1]))
        is_wanting &= widths > _NARROWEST
        # A spline swings where a wide cell lies beside a narrow one.
        after = np.pad(widths / (1 + is_wanting), 1, constant_values=np.inf)
        is_wanting |= (widths > _MOST_RATIO * np.minimum(after[:-2], after[2:])) & (doubts > 0)
        return np.asarray(is_wanting & (np.diff(knots.z) > 1e-14 * np.abs(knots.z[1:])))

    def _halfway(self, cells: Indices) -> tuple[Floats, Floats]:
        """The thresholds that should have the middle scores of these cells, and those scores."""
        s, y = self.knots.s, self._scale(self.knots.z)
        middles = 0.5 * (s[cells] + s[cells + 1])
        margin = 0.02 * (y[cells + 1] - y[cells])
        guess = np.clip(
            spline_through(s, y, self._degree)(middles), y[cells] + margin, y[cells + 1] - margin
        )
        return self._scale.inverse(guess), middles

    def _steps_out(self, side: int) -> Floats:
        """Thresholds past the last knot, supposing that the slope goes on changing as it did."""
        knots, sign = self.knots[-3:] if side else self.knots[2::-1], 2 * side - 1
        s, y = sign * knots.s, self._scale(knots.z)
        is_enough = self._failures[side] > 0 and self._outside(side) < self._goal.absolute
        if s[-1] > self._reach or is_enough or self._failures[side] >= _MOST_FAILURES:
            return np.empty(0)
        slopes = np.diff(y) / np.diff(s)
        rate = np.clip(np.log(slopes[1] / slopes[0]) / (0.5 * (s[2] - s[0])), -8.0, 0.5) or 1e-9
        steps = max(1.0, s[-1] / 8) * np.arange(1, 3 if self._failures[side] else 5)
        steps = steps[: np.searchsorted(s[-1] + steps, self._reach + 0.2) + 1]
        slope = slopes[1] * np.exp(0.5 * rate * (s[2] - s[1]))
        thresholds = self._scale.inverse(y[-1] + slope * np.expm1(rate * steps) / rate)
        last, beyond = knots.z[-1], self._beyond[side]
        thresholds = np.unique(
            thresholds[(sign * (thresholds - last) > 0) & (sign * (beyond - thresholds) > 0)]
        )
        if thresholds.size == 0 and math.isfinite(beyond):
            gap = self._scale(np.array([beyond])) - y[-1]
            shares = np.array([0.4, 0.7, 0.9])
            thresholds = self._scale.inverse(y[-1] + gap * shares)
            thresholds = np.unique(
                thresholds if np.isfinite(gap) else last + (beyond - last) * shares
            )
            thresholds = thresholds[(thresholds != last) & (thresholds != beyond)]
        return np.asarray(thresholds[::sign])

    def _extend(self, side: int, new: Knots) -> None:
        """By those of the steps out, in that order, that give well spaced scores."""
        sign, last, kept = 2 * side - 1, self.knots.s[-side], list[int]()
        for k, s in enumerate(new.s.tolist()):
            if not (new.is_useful[k] and sign * (s - last) > 0 and abs(s) < self._reach + 4):
                self._beyond[side] = new.z[k]
                break
            if sign * (s - last) > 0.2:
                last, kept = s, [*kept, k]
        self._failures[side] += new.s.size > 0 and len(kept) < 2
        self.knots = self.knots.merged(new[kept])

    def _best_scale(self) -> Scale:
        return best_scale(self.knots.z, self.knots.s, self._support, self._degree)

    def _relative_errors(self) -> Floats:
        """From each knot to the next."""
        knots = self.knots
        errors = self._doubts() + np.maximum(knots.errors[1:], knots.errors[:-1])
        return errors / _tail(0.5 * (knots.s[1:] + knots.s[:-1]))

    def _outside(self, side: int) -> float:
        """The error of an extrapolated tail: its mass, unless it has settled to a power."""
        knots = self.knots[-4:] if side else self.knots[3::-1]
        masses = _tail(knots.s)
        if math.isinf(self._scale[side]):
            return float(masses[-1])
        powers = np.diff(np.log(masses)) / np.diff(self._scale.for_tail(side)(knots.z))
        share = _LEAST_OUTSIDE + 10 * np.ptp(powers) / abs(powers[-1])
        return float(masses[-1] * np.fmin(share, 1.0))

    def _checked_outside(self, side: int, density: Density) -> float:
        """The same, from probabilities that are too rough for knots, but may still bound it."""
        masses = _tail(self.knots.s[-side]) * _CHECKED_SHARES
        thresholds = density.tail(bool(side)).points(np.log(masses))
        values, errors = self._tails(thresholds, np.full(thresholds.size, bool(side)))
        return float(np.max(1.5 * np.abs(values - masses) + errors) + masses[-1])

    @property
    def depth(self) -> float:
        """Minus the logarithm of the least tail probability that is right on both sides."""
        s = self.knots.s
        is_wrong = self._relative_errors() > max(_TRUSTED, 10 * self._goal.relative)
        nearest = np.minimum(np.abs(s[1:]), np.abs(s[:-1]))[is_wrong]
        return float(-special.log_ndtr(-min(-s[0], s[-1], nearest.min(initial=np.inf))))

    def density(self) -> tuple[Density, float]:
        """With the error of its cdf."""
        knots = self.knots
        between = np.minimum(self._doubts(), normal_masses(knots.s)).max()
        inside = _SAFETY * float(between + knots.errors.max())
        density = spline_density(knots.z, knots.s, self._scale, self._degree, self._support, inside)
        outside = [self._outside(side) for side in (0, 1)]
        for side in (0, 1):
            if outside[side] > inside + self._goal.absolute:
                outside[side] = float(np.fmin(outside[side], self._checked_outside(side, density)))
        return density, math.hypot(inside, max(outside))

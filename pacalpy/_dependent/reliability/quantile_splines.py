"""A whole law from its tail probabilities at some levels.

What is interpolated is the quantile as a function of the normal score: a straight line for a normal
law, and nearly so for most. So a few dozen probabilities give the bulk and both tails. Each new one
is asked for half-way between two others, and how far the spline missed it is the error there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Mask
from pacalpy._dependent.cubature.rules import Estimates
from pacalpy._dependent.integration.effort import TooIntricate
from pacalpy._dependent.reliability.problems import Goal
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import USUAL_DEPTH, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import SMOOTH_ORDER, Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Abscissae, Positions, Standardised

# The probability above each level where the mask holds, and else below it.
Tails: TypeAlias = Callable[[Floats, Mask], Estimates]

_FIRST_SCORES = np.linspace(-2.4, 2.4, 7)
_ROUNDS, _MOST_KNOTS = 30, 1500
_SPLINE_SHARE = 2.5  # the spline may miss by so many times the error of the probabilities
_MAGNIFIED = 1.3  # by a spline, the errors of its knots
_USELESS = 0.1  # a probability with this relative error is left out
_TRUSTED = 3e-5  # a tail is right as far as it has this one, or ten times its goal
_NARROWEST, _MOST_RATIO = 1e-6, 4.5  # a cell's width in the score, and that over its neighbour's
_MOST_FAILURES = 4  # of a step outwards
_WIDTHS = (1.0, 3.0, 10.0, 1000.0)  # of the linear part of a `Scale`, in deviations


class Scale(NamedTuple):
    """y = asinh((v - centre) / width), where v is z, or the logarithm of its distance from an end.

    A tail that falls as a power is then no more than quadratic in the score.
    """

    low: float
    high: float
    centre: float = 0.0
    width: float = 1.0

    def inner(self, z: Abscissae) -> tuple[Floats, Floats]:
        """v, and the logarithm of its slope."""
        below, above = (z.log_distance(end) if math.isfinite(end) else 0.0 for end in self[:2])
        if math.isfinite(self.high - self.low):
            return below - above, math.log(self.high - self.low) - below - above
        if math.isinf(self.low) and math.isinf(self.high):
            return z.value, np.zeros_like(z.value)
        return below - above, -below - above

    def at(self, z: Abscissae) -> tuple[Floats, Floats]:
        """y, and the logarithm of its slope."""
        v, log_slope = self.inner(z)
        x = (v - self.centre) / self.width
        return np.arcsinh(x), log_slope - np.log(self.width * np.hypot(1, x))

    def __call__(self, z: Floats) -> Floats:
        return self.at(_plain(z))[0]

    def inverse(self, y: Floats) -> Floats:
        v, (low, high) = self.centre + self.width * np.sinh(y), self[:2]
        if math.isfinite(high - low):
            step = (high - low) * special.expit(-np.abs(v))
            return np.where(v < 0, low + step, high - step)
        if math.isinf(low) and math.isinf(high):
            return np.asarray(v)
        return np.asarray(low + np.exp(v) if math.isfinite(low) else high - np.exp(-v))


def _plain(z: Floats) -> Abscissae:
    return Standardised(z, Point(0.0), Point(1.0))


def _spline(s: Floats, y: Floats, degree: int) -> Any:
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(s, y, min(degree, (s.size - 2) | 1))


def _rising(s: Floats, y: Floats, fine: Floats, degree: int) -> tuple[Any, float]:
    """The spline, with a monotone cubic in any cell where it falls, and the mass of those cells."""
    from scipy.interpolate import PchipInterpolator, PPoly

    spline = _spline(s, y, degree)
    bad = np.unique(
        np.searchsorted(s, fine[~(spline(fine, 1) > 0)], "right").clip(1, s.size - 1) - 1
    )
    powers = np.array(
        [
            spline(s[:-1], k) / math.factorial(k) if k <= spline.k else 0 * s[1:]
            for k in range(degree, -1, -1)
        ]
    )
    powers[:-4, bad], powers[-4:, bad] = 0.0, PchipInterpolator(s, y).c[:, bad]
    return PPoly(powers, s), float(np.abs(_tail(s[bad]) - _tail(s[bad + 1])).max(initial=0.0))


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

    def merged(self, other: "Knots") -> "Knots":
        order = np.argsort(np.append(self.z, other.z))
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Knots(*[np.append(a, b)[order] for a, b in pairs])

    def __getitem__(self, which: Any) -> "Knots":
        return Knots(*[row[which] for row in vars(self).values()])


class QuantileSpline:
    """`sample` shows where the bulk is, and the tails are followed as far as the score `reach`.

    So much of each probability's error is a `bias`, which changes smoothly with the level.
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
        levels = np.quantile(sample, special.ndtr(_FIRST_SCORES))
        self._median = float(levels[levels.size // 2])
        first = self._measured(levels)
        self.knots = first[np.isfinite(first.s)]
        if self.knots.s.size < 4 or (np.diff(self.knots.s) <= 0).any():
            raise TooIntricate
        self._beyond, self._failures = list(support), [0, 0]  # the nearest levels that failed
        self._scale = self._best_scale()

    def refine(self, may_go_on: Callable[[], bool]) -> None:
        for done in range(_ROUNDS):
            knots = self.knots
            cells = np.flatnonzero(self._is_wanting())
            steps = [self._steps_out(side) for side in (0, 1)]
            if not (done < 2 or (may_go_on() and knots.s.size < _MOST_KNOTS)):
                cells, steps = cells[np.isinf(knots.misses[cells])], [np.empty(0)] * 2
            if cells.size + steps[0].size + steps[1].size == 0:
                break
            levels, expected = self._halfway(cells)
            new = self._measured(np.concatenate([levels, *steps]))
            inner, lower, upper = (
                new[i]
                for i in np.split(np.arange(new.z.size), np.cumsum([cells.size, steps[0].size]))
            )

            # A knot that is out of order says only how large the noise is.
            is_between = (knots.s[cells] < inner.s) & (inner.s < knots.s[cells + 1])
            mass = np.abs(
                np.diff(
                    special.ndtr(-np.sign(expected)[:, None] * knots.s[cells[:, None] + [0, 1]])
                )
            ).ravel()
            misses = np.abs(special.ndtr(-np.sign(expected) * inner.s) - _tail(expected))
            misses = np.fmin(misses, mass)
            # One miss can be small by chance, so those beside it count too.
            for step in (-1, 1):
                is_next = np.roll(cells, step) == cells - step
                misses = np.where(
                    is_next, np.fmax(misses, 0.2 * np.minimum(np.roll(misses, step), mass)), misses
                )
            # The new knot makes it smaller again by about as much as the last did.
            gain = np.where(
                np.isinf(knots.misses[cells]) | ~is_between, 1.0, 4 * misses / knots.misses[cells]
            )
            knots.misses[cells] = inner.misses = misses
            knots.doubts[cells] = inner.doubts = misses * np.clip(
                np.nan_to_num(gain, nan=1.0), 1 / 32, 1.0
            )
            knots.doubts[cells[~is_between]] = 0.0
            knots.errors[cells[~is_between]] += (
                np.fmin(inner.errors, mass)[~is_between] + mass[~is_between]
            )
            self.knots = knots.merged(inner[is_between])
            self._extend(0, lower)
            self._extend(1, upper)
            if done < 3:
                self._scale = self._best_scale()

    def _measured(self, levels: Floats) -> Knots:
        upper = levels > self._median
        values, errors = self._tails(levels, upper)
        is_useful = errors < _USELESS * np.minimum(values, 1 - values)
        s = np.where(is_useful, np.where(upper, -1, 1) * special.ndtri(values), np.nan)
        return Knots(levels, s, errors, *np.full((2, levels.size), np.inf))

    def _is_wanting(self) -> Mask:
        knots = self.knots
        middles = 0.5 * (knots.s[1:] + knots.s[:-1])
        # Where the probabilities pass from one method to another, a bias is a jump like any noise.
        is_biased = knots.errors == self._bias
        noise = (
            np.where(is_biased & np.roll(is_biased, 2) & np.roll(is_biased, -2), 0.1, 1.0)
            * knots.errors
        )
        noise = np.maximum(noise[1:], noise[:-1])
        accepted = _SPLINE_SHARE * (self._goal(_tail(middles)) + noise)
        is_wide = np.diff(knots.z) > 1e-14 * np.abs(knots.z[1:])
        widths = np.diff(knots.s)
        is_wanting = (knots.doubts[:-1] > accepted) & is_wide & (widths > _NARROWEST)
        # A spline swings where a wide cell lies beside a narrow one.
        after = np.pad(widths / (1 + is_wanting), 1, constant_values=np.inf)
        return np.asarray(
            is_wanting
            | (widths > _MOST_RATIO * np.minimum(after[:-2], after[2:]))
            & is_wide
            & (knots.doubts[:-1] > 0)
        )

    def _halfway(self, cells: Any) -> tuple[Floats, Floats]:
        """The levels that should have the middle scores of these cells, and those scores."""
        s, y = self.knots.s, self._scale(self.knots.z)
        middles = 0.5 * (s[cells] + s[cells + 1])
        margin = 0.02 * (y[cells + 1] - y[cells])
        guess = np.clip(
            _spline(s, y, self._degree)(middles), y[cells] + margin, y[cells + 1] - margin
        )
        return self._scale.inverse(guess), middles

    def _steps_out(self, side: int) -> Floats:
        """Levels past the last knot, supposing that the slope goes on changing as it did."""
        knots, sign = self.knots[-3:] if side else self.knots[2::-1], 2 * side - 1
        s, y = sign * knots.s, self._scale(knots.z)
        if s[-1] > self._reach or self._failures[side] >= _MOST_FAILURES:
            return np.empty(0)
        slopes = np.diff(y) / np.diff(s)
        rate = np.clip(np.log(slopes[1] / slopes[0]) / (0.5 * (s[2] - s[0])), -8.0, 0.5) or 1e-9
        steps = max(1.0, s[-1] / 8) * np.arange(1, 5)
        steps = steps[: np.searchsorted(s[-1] + steps, self._reach + 0.2) + 1]
        slope = slopes[1] * np.exp(0.5 * rate * (s[2] - s[1]))
        levels = self._scale.inverse(y[-1] + slope * np.expm1(rate * steps) / rate)
        last, beyond = knots.z[-1], self._beyond[side]
        levels = np.unique(levels[(sign * (levels - last) > 0) & (sign * (beyond - levels) > 0)])
        if levels.size == 0 and math.isfinite(beyond):
            levels = np.unique(last + (beyond - last) * np.array([0.4, 0.7, 0.9]))
            levels = levels[(levels != last) & (levels != beyond)]
        return np.asarray(levels[::sign])

    def _extend(self, side: int, new: Knots) -> None:
        """By those of the steps out, in that order, that give well spaced scores."""
        sign, last, kept = 2 * side - 1, self.knots.s[-side], []
        for k, s in enumerate(new.s.tolist()):
            if not (0 < sign * (s - last) and abs(s) < self._reach + 4):
                self._beyond[side] = new.z[k]
                break
            if sign * (s - last) > 0.2:
                last, kept = s, [*kept, k]
        self._failures[side] += new.s.size > 0 and len(kept) < 2
        self.knots = self.knots.merged(new[kept])

    def _best_scale(self) -> Scale:
        """The one on which every other knot best foretells the rest."""
        z, s = self.knots.z, self.knots.s
        low, centre, high = np.interp([-1.0, 0.0, 1.0], s, z)
        # The distance from a remote end would have too few digits.
        ends = [
            end if abs(end - centre) < 1e3 * (high - low) else math.copysign(math.inf, end - centre)
            for end in self._support
        ]
        scales = []
        for plain in dict.fromkeys([Scale(*ends), Scale(-math.inf, math.inf)]):
            v = plain.inner(_plain(np.array([low, centre, high])))[0]
            scales += [Scale(*plain[:2], v[1], 0.5 * w * (v[2] - v[0])) for w in _WIDTHS]
        y = np.column_stack([scale(z) for scale in scales])
        inner = np.arange(1, s.size - 1, 2)
        guess = _spline(np.delete(s, inner), np.delete(y, inner, axis=0), self._degree)(s[inner])
        slopes = (y[inner + 1] - y[inner - 1]) / (s[inner + 1] - s[inner - 1])[:, None]
        misses = np.sqrt(_tail(s[inner])) ** 0.5 @ np.abs((guess - y[inner]) / slopes)
        return scales[int(np.argmin(np.nan_to_num(misses, nan=np.inf)))]

    def _relative_errors(self) -> Floats:
        """From each knot to the next."""
        knots = self.knots
        errors = knots.doubts[:-1] + np.maximum(knots.errors[1:], knots.errors[:-1])
        return errors / _tail(0.5 * (knots.s[1:] + knots.s[:-1]))

    @property
    def error(self) -> float:
        """Of the cdf. The extrapolated tails may be wrong by a part of their mass."""
        knots = self.knots
        masses = np.abs(np.diff(special.ndtr(knots.s)))
        outside = 0.25 * _tail(knots.s[[0, -1]]).max()
        return float(
            np.minimum(knots.doubts[:-1], masses).max() + _MAGNIFIED * knots.errors.max() + outside
        )

    @property
    def depth(self) -> float:
        """Minus the logarithm of the least tail probability that is right on both sides."""
        s = self.knots.s
        is_wrong = self._relative_errors() > max(_TRUSTED, 10 * self._goal.relative)
        nearest = np.minimum(np.abs(s[1:]), np.abs(s[:-1]))[is_wrong]
        return float(-special.log_ndtr(-min(-s[0], s[-1], nearest.min(initial=np.inf))))

    def density(self) -> Density:
        knots, scale = self.knots, self._scale
        y = scale(knots.z)
        fine = np.interp(np.arange(0, y.size - 0.99, 1 / 8), np.arange(y.size), knots.s)
        spline, doubt = _rising(knots.s, y, fine, self._degree)
        table = spline(fine)
        tails = [
            _Tail(knots.s[e], y[e], float(spline(knots.s[e][-1], 1)))
            for e in (slice(2, None, -1), slice(-3, None))
        ]

        def levels(at: Positions) -> Floats:
            wanted, log_slope = scale.at(at)
            held = np.clip(wanted, y[0], y[-1])
            s = np.interp(held, table, fine)
            for _ in range(4):
                slopes = np.maximum(spline(s, 1), 1e-300)
                s = np.clip(s - (spline(s) - held) / slopes, fine[0], fine[-1])
            logs = -0.5 * (s * s + math.log(math.tau)) - np.log(slopes)
            for tail, outside in zip(tails, (wanted < held, wanted > held), strict=True):
                logs[outside] = tail.log_density(np.abs(wanted - held)[outside])
            return np.asarray(logs + log_slope + at.log_size)

        low, centre, high = np.interp([-1.0, 0.0, 1.0], knots.s, knots.z)
        joins = [Feature(Point(z), SMOOTH_ORDER) for z in knots.z[[0, -1]]]
        support = ((Point(self._support[0]), Point(self._support[1])),)
        noise = min(max(0.05 * self.error, 1e-14), 1e-8)
        features = [bump(centre, 0.5 * (high - low)), *joins]
        density = fit_levels(levels, support, features, USUAL_DEPTH, noise=noise)
        return replace(density, error=density.error.then(Error(0.0, doubt, density.error.cause)))


class _Tail:
    """Goes on past the last of three knots as -log P = depth (1 + distance / length)^power.

    On a logarithmic scale the power is 1 for a tail like Student's, and 2 for a log-normal one.
    """

    def __init__(self, s: Floats, y: Floats, slope: float) -> None:
        depths = -special.log_ndtr(-np.abs(s))
        rates = np.abs(np.diff(depths) / np.diff(y))
        bend = np.log(rates[1] / rates[0]) / np.log(
            (depths[2] + depths[1]) / (depths[1] + depths[0])
        )
        self._depth, self._power = depths[-1], 1 / (1 - min(bend, 0.9)) if bend > 0.15 else 1.0
        rate = math.exp(depths[-1] - 0.5 * (s[-1] ** 2 + math.log(math.tau))) / max(slope, 1e-300)
        self._length = self._power * self._depth / np.clip(rate, rates[1] / 2, 4 * rates[1])

    def log_density(self, distance: Floats) -> Floats:
        growth = np.log1p(distance / self._length)
        log_rate = math.log(self._depth * self._power / self._length) + (self._power - 1) * growth
        return np.asarray(log_rate - self._depth * np.exp(self._power * growth))

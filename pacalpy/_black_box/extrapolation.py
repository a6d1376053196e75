"""Extrapolation at an end: how a black-box density goes on, past where it can be believed.

A formula fails next to a break, where x is too coarse or terms cancel, and far out, where a factor
underflows. So each end is probed for the last distance at which the level is still clean. Beyond
that it is continued as a power of the distance, or as the light tail that it was.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._black_box.noise import Probe, first_noisy, level_noise
from pacalpy._black_box.surveys import LogFunction
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.power_laws import misplaced_mass, simple_fraction, slope_and_drift
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions

_LOG_LEAST = math.log(TINY)
_LOWEST_FITTED = -715.0  # a level that is any lower comes from a subnormal number
_UNDERFLOWS = -230.0  # a function that drops to 0 from below this level has not ended there
# A formula is no longer believed once its relative error has grown to this, at an end or in a tail.
_NOISY_END, _NOISY_TAIL = 1e-10, 1e-9
# The same at a zero of high order, where more mass lies beyond. The fit itself bears up to 1e-6.
_NOISY_ZERO = 3e-8
_NOISY_REACH = 64  # times that distance. Within it, no peak or break is believed

# Distances, in widths of the bulk
_ROOM = 1e3  # as far as an end is studied, unless the bulk itself is farther
_POWER_RANGE = 1e20  # what is still alive so far out, or so near, is a power and no light tail
# At which noise is looked for, down to rounding. The odd factor keeps them off round numbers, at
# which a formula that cancels can be exact.
_NOISE_LADDER = 0.0137 * 0.25 ** np.arange(26.0)

# Distances, in roundings of the end
_COARSE = 4096  # from here on, the rounding of x is below 1/4096 of the distance
_LEAST_FOR_NOISE = 1e3  # nearer, a cluster of points to measure noise is too wide for its distance
_AT_ROUNDING = 1e4  # a function that is believed as near as this has come as near as x allows

_FARTHEST_STOP = 1e100  # a tail that drops to 0 before this may have ended. Later, it overflowed
_PAST_THE_LAST = 1e4  # times the last believed distance. The fit finds an end within that by itself
_ROUNDS_DISTANCE = 0.03  # of |end|. Nearer to it, rounding x spoils the distance
# The ratio between the three distances that give a power. A wide one is precise, but needs room.
_WIDE_RATIO, _NARROW_RATIO = 2.0**30, 4.0
_DRIFT_SAFETY = 4  # a slope that drifts would go on drifting
# A measured power is taken for a fraction that is this near: for 1, which every smooth end has,
# for any other, and after Richardson's extrapolation.
_NEAR_ONE, _NEAR_FRACTION, _SETTLED, _DENOMINATOR = 1e-9, 1e-13, 1e-8, 200
_SMOOTH_FACTOR_POINTS, _SMOOTH_FACTOR_DEGREE = 60, 3  # enough points to average out the noise

# A failing tail
_SCAN_POINTS, _SCAN_PAST, _CLOSER_POINTS = 60, 1.5, 30
_LEAST_DISTANCE = 1e-9  # of |origin|, for differences of the level to mean anything
_LOG_STEP = 0.02  # between the three distances that give its shape: clear of noise, yet local
_HIGHEST_FAILURE = -8.0  # above this level it holds too much mass to be guessed
# Over so small a share of the step, a steady tail falls at most so many times as steeply.
_SHORT_STEP, _STEADY = 1e-4, 1.3
_LEAST_CURVATURE = 1e-2  # a tail that bends less is a power
_ROUGH_FRACTION, _ROUGH_MASS = 1e-4, 0.01  # how well its power and its mass are known
_CLEAN_RISE = 12.0  # so much higher up, its noise is 1e5 times less, and harmless

# Richardson's extrapolation of a power
_FIRST_HALVINGS = 7, 2  # of the width. A formula that cancels is better seen from farther off
_SAMPLES, _ORDERS = 7, 4
_AGREEMENT = 0.3  # with the slope that was measured close by, which is noisy


class Extrapolation(NamedTuple):
    end: float  # of an interval between breaks
    side: int  # on which the interval lies
    origin: float  # distances are from here: the end itself, unless that is infinite
    distance: float
    level: float  # at that distance
    power: float  # the slope of the level beyond it
    doubt: float = 0.0  # how much mass that continuation may get wrong
    is_pure_power: bool = False  # times a smooth function
    bend: Callable[[Floats], Floats] = np.zeros_like  # added beyond it, by log(d / distance)
    noisy: tuple[float, float] = (0.0, 0.0)  # between these distances, roughness is only noise

    def _beyond(self, log_distance: Floats) -> Floats:
        s = log_distance - math.log(self.distance)
        return np.nan_to_num(
            self.level + self.power * s + self.bend(s), nan=-np.inf, neginf=-np.inf
        )

    def is_noisy_at(self, x: float) -> bool:
        direction = self.side if math.isfinite(self.end) else -self.side
        return self.noisy[0] < direction * (x - self.origin) < self.noisy[1]

    def levels(self, log_f: LogFunction, at: Positions, x: Floats) -> tuple[Mask, Floats]:
        """Which positions it answers for, and their levels."""
        if math.isinf(self.end):
            beyond = self.side * (self.origin - x) > self.distance
            log_distance = at.log_distance(self.origin)[beyond]
            return beyond, self._beyond(log_distance) + (at.log_size[beyond] - log_distance)
        ours = (at.high == self.end) & (at.sign == self.side)
        known = at.size[ours] > self.distance
        level = self._beyond(at.log_size[ours])
        size, places = at.size[ours][known], x[ours][known]
        level[known] = self._between_doubles(log_f, places, size) + at.log_size[ours][known]
        return ours, level

    def _between_doubles(self, log_f: LogFunction, x: Floats, size: Floats) -> Floats:
        """log f at distances that x has rounded, as a line in log d through the doubles there."""
        values, actual = log_f(x), np.abs(x - self.end)
        coarse = (size != actual) & (size < _ROUNDS_DISTANCE * abs(self.end))
        if coarse.any():
            size, actual = size[coarse], actual[coarse]
            other = np.nextafter(x[coarse], np.copysign(np.inf, self.side * (size - actual)))
            reach = np.log1p((np.abs(other - self.end) - actual) / actual)
            change = (log_f(other) - values[coarse]) * np.log1p((size - actual) / actual) / reach
            values[coarse] += np.where(np.isfinite(change), change, 0.0)
        return values


def extrapolation_at(
    log_f: LogFunction,
    end: float,
    side: int,
    x: Floats,
    values: Floats,
    bulk: Feature,
) -> Extrapolation:
    """At one end of an interval, given a survey of it."""
    is_tail = math.isinf(end)
    origin, direction = (bulk.at.high, -side) if is_tail else (end, side)
    distances = direction * (x - origin)
    believed = np.isfinite(values) & (np.abs(values) < -_LOG_LEAST) & (distances > 0)
    # It falls to nothing beyond this one.
    blank = Extrapolation(
        end, side, origin, bulk.blur if is_tail else TINY, -math.inf, 1 - 2 * is_tail
    )
    if not believed.any():
        return blank

    def probe(distance: Floats) -> tuple[Floats, Floats]:
        places = origin + direction * distance
        actual = np.abs(places - origin)
        return actual, log_f(places) + np.log(actual)

    if is_tail:
        last = distances[believed].max()
        return _in_tail(blank, probe, last, values[distances == last][0], bulk.blur)
    room = min(distances.max(), max(_ROOM * bulk.blur, 2 * abs(bulk.at.high - end)))
    return _at_end(blank, probe, distances[believed], room, bulk.blur)


def _in_tail(
    blank: Extrapolation, probe: Probe, last: float, value: float, width: float
) -> Extrapolation:
    if failing := _failing_tail(blank, probe, width, last):
        return failing
    has_stopped = last < _FARTHEST_STOP and value > _UNDERFLOWS
    if last <= _POWER_RANGE * width or has_stopped:
        return blank._replace(distance=_PAST_THE_LAST * last)
    return _as_power(blank, probe, last, 1 / _WIDE_RATIO)


def _at_end(
    blank: Extrapolation, probe: Probe, believed: Floats, room: float, width: float
) -> Extrapolation:
    """It cancels into noise, or vanishes, or else is a power as near as it can be evaluated."""
    step = math.ulp(blank.end)
    # A short interval has to leave room for the three distances that give a power.
    last = max(believed.min(), _NARROW_RATIO * step, min(_COARSE * step, room / _NARROW_RATIO**3))
    ratio = _WIDE_RATIO if blank.end == 0 else _NARROW_RATIO
    distances = min(room, width) * _NOISE_LADDER
    distances = distances[distances > max(last, _LEAST_FOR_NOISE * step)]
    rough = level_noise(probe, distances, step, _NOISY_END)
    # Rounding swamps a zero of high order from farther off than any of these distances.
    swamped = rough.size > 2 and not (rough[:3] <= 1).any() and not rough.max() < 0.1 / _NOISY_END
    if swamped and (failing := _failing_tail(blank, probe, room / 2, distances[2], _NOISY_ZERO)):
        return failing
    start = first_noisy(rough)
    if start and probe(distances[start : start + 1])[1][0] < _UNDERFLOWS:
        start = 0
    if start:
        last, ratio = _NARROW_RATIO * distances[start], _NARROW_RATIO
    elif last > max(room / _POWER_RANGE, _AT_ROUNDING * step) or last * ratio**2 > room:
        failing = _failing_tail(blank, probe, min(width, room / 2), last)
        return failing or blank._replace(distance=max(last / _PAST_THE_LAST, 2 * step))

    found = _as_power(blank, probe, last, ratio)
    if found.level == -math.inf:
        return found
    is_doubtful = start or (blank.end != 0 and abs(found.power - 1) > _NEAR_ONE)
    if is_doubtful and (pure := _power_from_afar(probe, float(believed.max()), width, found.power)):
        found = found._replace(power=pure, doubt=0.0, is_pure_power=True)
    return _past_noise(found, probe) if start else found


def _as_power(blank: Extrapolation, probe: Probe, last: float, ratio: float) -> Extrapolation:
    actual, level = probe(last * ratio ** np.arange(3.0))
    power, drift = map(float, slope_and_drift(np.log(actual[1:] / actual[:-1]), np.diff(level)))
    if not math.isfinite(drift):
        return blank._replace(distance=actual[0])
    tolerance = _NEAR_ONE if abs(power - 1) < _NEAR_ONE else _NEAR_FRACTION
    power = simple_fraction(power, tolerance, _DENOMINATOR)
    doubt = misplaced_mass(level[0], power, _DRIFT_SAFETY * drift / abs(math.log(ratio)))
    return blank._replace(distance=actual[0], level=level[0], power=power, doubt=doubt)


def _past_noise(found: Extrapolation, probe: Probe) -> Extrapolation:
    """Where the noise begins, the smooth factor of a power has not yet become constant."""
    mass = math.exp(min(found.level, -_LOG_LEAST)) / max(found.power, TINY)
    noisy = 0.0, _NOISY_REACH * found.distance
    found = found._replace(doubt=found.doubt + _NOISY_END * mass, noisy=noisy)
    if not found.is_pure_power:
        return found
    actual, level = probe(found.distance * np.linspace(1, _NARROW_RATIO, _SMOOTH_FACTOR_POINTS))
    ratio = actual / found.distance
    rest = level - found.level - found.power * np.log(ratio)
    if not np.isfinite(rest).all():
        return found
    factor = np.polynomial.Polynomial.fit(ratio, rest, _SMOOTH_FACTOR_DEGREE)
    return found._replace(bend=lambda s: factor(np.exp(s)))


def _failing_tail(
    blank: Extrapolation, probe: Probe, first: float, last: float, noise: float = _NOISY_TAIL
) -> Extrapolation | None:
    """A falling stretch that ends in noise, as 1 - erf x does, or where a factor underflows.

    It runs from the distance `first` to `last`: outwards, or in towards a finite end.
    """
    onward = 1 if math.isinf(blank.end) else -1
    if not (onward * (last - first) > 0 and min(first, last) > _LEAST_DISTANCE * abs(blank.origin)):
        return None
    distances = np.geomspace(first, last * _SCAN_PAST**onward, _SCAN_POINTS)
    for _ in range(2):  # closing in on where it gives out
        known = np.flatnonzero(probe(distances)[1] > _LOWEST_FITTED)
        if known.size < 2:
            return None
        near, far = distances[known[-2]], distances[min(known[-1] + 1, distances.size - 1)]
        closer = np.geomspace(near, far, _CLOSER_POINTS)[1:-1]
        distances = np.union1d(distances, closer)[::onward]
    levels = probe(distances)[1]
    final = int(np.flatnonzero(levels > _LOWEST_FITTED)[-1])
    start = first_noisy(level_noise(probe, distances[: final + 1], math.ulp(blank.origin), noise))
    if not start and levels[final] < _UNDERFLOWS and not np.isfinite(levels[final + 1 :]).any():
        start = final
    if not start or (levels[start:] > levels[start - 1] + 1).any():
        return None
    if (found := _as_light_tail(blank, probe, distances[start - 1], onward)) is None:
        return None
    clean = distances[:start][levels[:start] > found.level + _CLEAN_RISE]
    edge = clean[-1] if clean.size else first
    return found._replace(noisy=(edge, math.inf) if onward > 0 else (0.0, edge))


def _as_light_tail(
    blank: Extrapolation, probe: Probe, last: float, onward: int
) -> Extrapolation | None:
    """The level goes on as a - b d^k, which is a line in log d if k is 0."""
    step = _LOG_STEP * onward
    actual, level = probe(last * np.exp(-step * np.arange(3)))
    slopes = -np.diff(level) / step
    nearby = probe(actual[0] * np.exp([-_SHORT_STEP * step]))[1][0]
    # The approach to a zero is not steady: it gets steeper all the way.
    is_steady = nearby - level[0] < _STEADY * _SHORT_STEP * (level[1] - level[0])
    if not (level[0] < _HIGHEST_FAILURE and (onward * slopes < 0).all() and is_steady):
        return None
    k = math.log(slopes[0] / slopes[1]) / step
    k = k if onward * k > _LEAST_CURVATURE else 0.0
    slope = float(slopes[0] * math.exp(k * step / 2))
    return blank._replace(
        distance=actual[0],
        level=level[0],
        power=1.0 if k else simple_fraction(slope, _ROUGH_FRACTION, _DENOMINATOR),
        doubt=_ROUGH_MASS * math.exp(level[0]) / abs(slope),
        bend=(lambda s: slope * np.expm1(k * s) / k - s) if k else np.zeros_like,
    )


def _power_from_afar(probe: Probe, room: float, width: float, close: float) -> float | None:
    """The power at an end, by Richardson's extrapolation from where rounding does not matter.

    None unless it settles, and agrees with the slope that was measured `close` to the end.
    """
    first = 2.0 ** math.floor(math.log2(min(room, max(width, room / _ROOM))))
    for halvings in _FIRST_HALVINGS:
        actual, level = probe(first * 0.5 ** (halvings + np.arange(float(_SAMPLES))))
        estimates = np.diff(level) / np.log(actual[1:] / actual[:-1])
        for order in range(1, _ORDERS + 1):
            estimates = estimates[1:] + np.diff(estimates) / (2**order - 1)
        power = float(estimates[-1])
        agrees = abs(power - close) < _AGREEMENT * (1 + power) > 0
        if abs(estimates[0] - power) < _SETTLED and agrees:
            simple = simple_fraction(power, _SETTLED, _DENOMINATOR)
            if simple == power and abs(power - close) < _NEAR_ONE:
                return close
            return simple if simple > 0 else None
    return None

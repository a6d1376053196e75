"""How near to a break, or how far out, a function of doubles can be believed.

Beyond that frontier it is continued as a power of the distance.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions

_LOG_LEAST = math.log(1e-300)


class Frontier(NamedTuple):
    end: float  # of an interval between breaks
    side: int  # on which the interval lies
    origin: float  # distances are from here: the end itself, unless that is infinite
    distance: float
    level: float  # at that distance
    power: float  # the slope of the level beyond it
    doubt: float = 0.0  # how much mass that continuation may get wrong
    is_pure_power: bool = False  # times a smooth function

    def levels(
        self, log_f: Callable[[Floats], Floats], at: Positions, x: Floats
    ) -> tuple[Mask, Floats]:
        """Which positions this frontier answers for, and their levels."""
        if math.isinf(self.end):
            beyond = self.side * (self.origin - x) > self.distance
            log_distance = at.log_distance(self.origin)[beyond]
            level = self.level + self.power * (log_distance - math.log(self.distance))
            return beyond, level + (at.log_size[beyond] - log_distance)
        # x is rounded, so the level is found at its true distance and then slid to the one asked.
        ours = (at.high == self.end) & (at.sign == self.side)
        size, log_size = at.size[ours], at.log_size[ours]
        level = self.level + self.power * (log_size - math.log(self.distance))
        known = size > self.distance
        actual = np.abs(x[ours][known] - self.end)
        slide = (self.power - 1) * np.log(size[known] / actual)
        level[known] = log_f(x[ours][known]) + log_size[known] + slide
        return ours, level


def frontier_at(
    log_f: Callable[[Floats], Floats],
    end: float,
    side: int,
    x: Floats,
    values: Floats,
    bulk: Feature,
) -> Frontier:
    """The frontier at one end of an interval, given a survey of it."""
    origin = end if math.isfinite(end) else bulk.at.high
    direction = side if math.isfinite(end) else -side
    distances = direction * (x - origin)
    believed = np.isfinite(values) & (np.abs(values) < -_LOG_LEAST) & (distances > 0)
    if not believed.any():
        return Frontier(end, side, origin, bulk.blur if math.isinf(end) else 1e-300, -math.inf, 1.0)

    def level_at(distance: Floats) -> tuple[Floats, Floats]:
        places = origin + direction * distance
        actual = np.abs(places - origin)
        return actual, log_f(places) + np.log(actual)

    if math.isinf(end):
        last = distances[believed].max()
        if last < 1e100 and values[distances == last][0] > -230:  # it underflows, or just stops
            return Frontier(end, side, origin, 1e4 * last, -math.inf, -1.0)
        ratio = 2.0**-30 if last > 1e20 * bulk.blur else None
    else:
        last = max(distances[believed].min(), 4 * math.ulp(end))
        ratio = 2.0**30 if end == 0 else 4.0
        if last > max(1e-20 * distances.max(), 1e4 * math.ulp(end)) or (
            last * ratio**2 > distances.max()
        ):
            ratio = None
    if ratio is None:  # it falls to nothing faster than any power
        distance = 1e4 * last if math.isinf(end) else max(1e-4 * last, 2 * math.ulp(end))
        return Frontier(end, side, origin, distance, -math.inf, -1.0 if math.isinf(end) else 1.0)

    actual, level = level_at(last * ratio ** np.arange(3.0))
    slopes = np.diff(level) / np.log(actual[1:] / actual[:-1])
    if not np.isfinite(slopes).all():
        return Frontier(end, side, origin, actual[0], -math.inf, -1.0 if math.isinf(end) else 1.0)
    power, wander = float(slopes[0]), float(abs(slopes[1] - slopes[0]))
    pure = None
    if end != 0 and math.isfinite(end) and abs(power - 1) > 1e-9:
        pure = _power_from_afar(level_at, float(distances[believed].max()), bulk.blur, power)
    power = pure or _simplified(power, 1e-9 if abs(power - 1) < 1e-9 else 1e-13)
    # Slopes that still drift by `wander` over each ratio would go on drifting.
    drift = 0.0 if pure else min(1.0, 4 * wander / (abs(math.log(ratio)) * power**2 + 1e-300))
    doubt = drift * math.exp(min(level[0], 700.0)) / max(abs(power), 1e-300)
    return Frontier(end, side, origin, actual[0], level[0], power, doubt, pure is not None)


def _power_from_afar(
    level_at: Callable[[Floats], tuple[Floats, Floats]], room: float, width: float, close: float
) -> float | None:
    """The power at an end, by Richardson's extrapolation from where rounding does not matter.

    None unless it settles, and agrees with the slope that was measured `close` to the end.
    """
    first = 2.0 ** math.floor(math.log2(min(room, max(width, 1e-3 * room))) - 7)
    actual, level = level_at(first * 0.5 ** np.arange(7.0))
    estimates = np.diff(level) / np.log(actual[1:] / actual[:-1])
    for order in range(1, 5):
        estimates = estimates[1:] + np.diff(estimates) / (2**order - 1)
    power = float(estimates[-1])
    if not (abs(estimates[0] - power) < 1e-8 and abs(power - close) < 0.3 * (1 + power) > 0):
        return None
    simple = _simplified(power, 1e-8)
    if simple == power and abs(power - close) < 1e-9:
        return close
    return simple if simple > 0 else None


def _simplified(power: float, tolerance: float) -> float:
    simple = float(Fraction(power).limit_denominator(200))
    return simple if abs(simple - power) < tolerance and simple != 0 else power

"""How near to a break, or how far out, a function of doubles can be believed.

Beyond that frontier it is continued: as a power of the distance, or as the light tail that it was.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.positions import Positions

# From distances, to the distances of the nearest doubles and the levels there.
_Probe: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

_LOG_LEAST = math.log(1e-300)
_LOWEST_FITTED = -715.0
_UNDERFLOWS = -230.0  # a function that drops to 0 from below this level has not ended there
# A formula is no longer believed once its relative error has grown to this, at an end or in a tail.
_NOISY_END, _NOISY_TAIL = 1e-10, 1e-9
# The same at a zero of high order, where more mass lies beyond. The fit itself bears up to 1e-6.
_NOISY_ZERO = 3e-8


class Frontier(NamedTuple):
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

    def levels(
        self, log_f: Callable[[Floats], Floats], at: Positions, x: Floats
    ) -> tuple[Mask, Floats]:
        """Which positions this frontier answers for, and their levels."""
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

    def _between_doubles(
        self, log_f: Callable[[Floats], Floats], x: Floats, size: Floats
    ) -> Floats:
        """log f at distances that x has rounded, as a line in log d through the doubles there."""
        values, actual = log_f(x), np.abs(x - self.end)
        coarse = (size != actual) & (size < 0.03 * abs(self.end))
        if coarse.any():
            size, actual = size[coarse], actual[coarse]
            other = np.nextafter(x[coarse], np.copysign(np.inf, self.side * (size - actual)))
            reach = np.log1p((np.abs(other - self.end) - actual) / actual)
            change = (log_f(other) - values[coarse]) * np.log1p((size - actual) / actual) / reach
            values[coarse] += np.where(np.isfinite(change), change, 0.0)
        return values


def frontier_at(
    log_f: Callable[[Floats], Floats],
    end: float,
    side: int,
    x: Floats,
    values: Floats,
    bulk: Feature,
) -> Frontier:
    """The frontier at one end of an interval, given a survey of it."""
    is_tail = math.isinf(end)
    origin, direction = (bulk.at.high, -side) if is_tail else (end, side)
    distances = direction * (x - origin)
    believed = np.isfinite(values) & (np.abs(values) < -_LOG_LEAST) & (distances > 0)
    # It falls to nothing beyond this one.
    blank = Frontier(
        end, side, origin, bulk.blur if is_tail else 1e-300, -math.inf, 1 - 2 * is_tail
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
    room = min(distances.max(), max(1e3 * bulk.blur, 2 * abs(bulk.at.high - end)))
    return _at_end(blank, probe, distances[believed], room, bulk.blur)


def _in_tail(blank: Frontier, probe: _Probe, last: float, value: float, width: float) -> Frontier:
    if failing := _failing_tail(blank, probe, width, last):
        return failing
    if last <= 1e20 * width or (
        last < 1e100 and value > _UNDERFLOWS
    ):  # it underflows, or just stops
        return blank._replace(distance=1e4 * last)
    return _as_power(blank, probe, last, 2.0**-30)


def _at_end(
    blank: Frontier, probe: _Probe, believed: Floats, room: float, width: float
) -> Frontier:
    step = math.ulp(blank.end)
    last = max(believed.min(), 4 * step, min(4096 * step, room / 64))
    ratio = 2.0**30 if blank.end == 0 else 4.0
    distances = 0.0137 * min(room, width) * 0.25 ** np.arange(26.0)
    distances = distances[distances > max(last, 1e3 * step)]
    rough = _roughness(probe, distances, step, _NOISY_END)
    # Rounding swamps a zero of high order from farther off than any of these distances.
    swamped = rough.size > 2 and not (rough[:3] <= 1).any() and not rough.max() < 0.1 / _NOISY_END
    if swamped and (failing := _failing_tail(blank, probe, room / 2, distances[2], _NOISY_ZERO)):
        return failing
    start = _first_noisy(rough)
    if start and probe(distances[start : start + 1])[1][0] < _UNDERFLOWS:
        start = 0
    if start:
        last, ratio = 4 * distances[start], 4.0
    elif last > max(1e-20 * room, 1e4 * step) or last * ratio**2 > room:
        failing = _failing_tail(blank, probe, min(width, room / 2), last)
        return failing or blank._replace(distance=max(1e-4 * last, 2 * step))

    found = _as_power(blank, probe, last, ratio)
    if found.level == -math.inf:
        return found
    if start or (blank.end != 0 and abs(found.power - 1) > 1e-9):
        close = found.power
        if pure := _power_from_afar(probe, float(believed.max()), width, close):
            found = found._replace(power=pure, doubt=0.0, is_pure_power=True)
    return _past_noise(found, probe) if start else found


def _as_power(blank: Frontier, probe: _Probe, last: float, ratio: float) -> Frontier:
    actual, level = probe(last * ratio ** np.arange(3.0))
    slopes = np.diff(level) / np.log(actual[1:] / actual[:-1])
    if not np.isfinite(slopes).all():
        return blank._replace(distance=actual[0])
    power, wander = float(slopes[0]), float(abs(slopes[1] - slopes[0]))
    power = _simplified(power, 1e-9 if abs(power - 1) < 1e-9 else 1e-13)
    # Slopes that still drift by `wander` over each ratio would go on drifting.
    drift = min(1.0, 4 * wander / (abs(math.log(ratio)) * power**2 + 1e-300))
    doubt = drift * math.exp(min(level[0], 700.0)) / max(abs(power), 1e-300)
    return blank._replace(distance=actual[0], level=level[0], power=power, doubt=doubt)


def _roughness(probe: _Probe, distances: Floats, step: float, noise: float) -> Floats:
    """The noise in the level at each distance, as a multiple of `noise`.

    It shows in the third divided differences over a small cluster of points.
    """
    if not distances.size:
        return distances
    gaps = np.maximum(1e-5 * distances, 3 * step)
    clusters = distances[:, None] + np.outer(gaps, [0, 1, 2.3, 3.1, 4.7, 5.9])
    actual, level = (each.reshape(clusters.shape) for each in probe(clusters.ravel()))
    s = np.log1p((actual - actual[:, :1]) / actual[:, :1]) * (distances / gaps)[:, None]
    differences = level
    for order in (1, 2, 3):
        differences = np.diff(differences) / (s[:, order:] - s[:, :-order])
    return np.asarray(abs(differences).max(axis=1) / (0.3 * noise + 1e-13 * abs(level[:, 0])))


def _first_noisy(roughness: Floats) -> int:
    """The first of two distances in a row at which a formula cancels, as 1 + cos x does near pi.

    It is 0 if there is none, or if the very first is rough, which no cancellation explains.
    """
    rough = roughness > 1
    return int(np.argmax(rough[:-1] & rough[1:])) if rough.size > 2 else 0


def _past_noise(found: Frontier, probe: _Probe) -> Frontier:
    """Where the noise begins, the smooth factor of a power has not yet become constant."""
    mass = math.exp(min(found.level, 700.0)) / max(found.power, 1e-300)
    found = found._replace(doubt=found.doubt + _NOISY_END * mass, noisy=(0.0, 64 * found.distance))
    if not found.is_pure_power:
        return found
    actual, level = probe(found.distance * np.linspace(1, 4, 60))
    ratio = actual / found.distance
    rest = level - found.level - found.power * np.log(ratio)
    if not np.isfinite(rest).all():
        return found
    factor = np.polynomial.Polynomial.fit(ratio, rest, 3)
    return found._replace(bend=lambda s: factor(np.exp(s)))


def _failing_tail(
    blank: Frontier, probe: _Probe, first: float, last: float, noise: float = _NOISY_TAIL
) -> Frontier | None:
    """A falling stretch that ends in noise, as 1 - erf x does, or where a factor underflows.

    It runs from the distance `first` to `last`: outwards, or in towards a finite end.
    """
    onward = 1 if math.isinf(blank.end) else -1
    if not (onward * (last - first) > 0 and min(first, last) > 1e-9 * abs(blank.origin)):
        return None
    distances = np.geomspace(first, last * 1.5**onward, 60)
    for _ in range(2):
        known = np.flatnonzero(probe(distances)[1] > _LOWEST_FITTED)
        if known.size < 2:
            return None
        near, far = distances[known[-2]], distances[min(known[-1] + 1, distances.size - 1)]
        closer = np.geomspace(near, far, 30)[1:-1]
        distances = np.union1d(distances, closer)[::onward]
    levels = probe(distances)[1]
    final = int(np.flatnonzero(levels > _LOWEST_FITTED)[-1])
    start = _first_noisy(_roughness(probe, distances[: final + 1], math.ulp(blank.origin), noise))
    if not start and levels[final] < _UNDERFLOWS and not np.isfinite(levels[final + 1 :]).any():
        start = final
    if not start or (levels[start:] > levels[start - 1] + 1).any():
        return None

    # The level goes on as a - b d^k, which is a line in log d if k is 0.
    step = 0.02 * onward
    actual, level = probe(distances[start - 1] * np.exp(-step * np.arange(3)))
    slopes = -np.diff(level) / step
    nearby = probe(actual[0] * np.exp([-1e-4 * step]))[1][0]
    is_steady = nearby - level[0] < 1.3e-4 * (level[1] - level[0])  # unlike the approach to a zero
    if not (level[0] < -8 and (onward * slopes < 0).all() and is_steady):
        return None
    k = math.log(slopes[0] / slopes[1]) / step
    k = k if onward * k > 1e-2 else 0.0
    slope = float(slopes[0] * math.exp(k * step / 2))
    clean = distances[:start][levels[:start] > level[0] + 12]
    edge = clean[-1] if clean.size else first
    return blank._replace(
        distance=actual[0],
        level=level[0],
        power=1.0 if k else _simplified(slope, 1e-4),
        doubt=0.01 * math.exp(level[0]) / abs(slope),
        bend=(lambda s: slope * np.expm1(k * s) / k - s) if k else np.zeros_like,
        noisy=(edge, math.inf) if onward > 0 else (0.0, edge),
    )


def _power_from_afar(probe: _Probe, room: float, width: float, close: float) -> float | None:
    """The power at an end, by Richardson's extrapolation from where rounding does not matter.

    None unless it settles, and agrees with the slope that was measured `close` to the end.
    """
    first = 2.0 ** math.floor(math.log2(min(room, max(width, 1e-3 * room))))
    for halvings in (7, 2):  # a formula that cancels is better seen from farther off
        actual, level = probe(first * 0.5 ** np.arange(halvings, halvings + 7.0))
        estimates = np.diff(level) / np.log(actual[1:] / actual[:-1])
        for order in range(1, 5):
            estimates = estimates[1:] + np.diff(estimates) / (2**order - 1)
        power = float(estimates[-1])
        if abs(estimates[0] - power) < 1e-8 and abs(power - close) < 0.3 * (1 + power) > 0:
            simple = _simplified(power, 1e-8)
            if simple == power and abs(power - close) < 1e-9:
                return close
            return simple if simple > 0 else None
    return None


def _simplified(power: float, tolerance: float) -> float:
    simple = float(Fraction(power).limit_denominator(200))
    return simple if abs(simple - power) < tolerance and simple != 0 else power

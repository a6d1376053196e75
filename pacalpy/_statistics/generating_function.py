"""The moment generating function. Whether it converges is read from how the tail falls."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law
from pacalpy._numerics.doubles import EPSILON, HUGE
from pacalpy._numerics.quadrature.rules import jacobi_rule
from pacalpy._piecewise.accuracy import TooShallow
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.integrals import log_exponential_moment, tail_power

_OVERFLOW = 710.0
_NEGLIGIBLE = 38.0  # exp(-38) is below rounding
_DEEPEST_LOOK = 1e5  # for a tail that seems to be turning heavy
_CORRECTIONS = 6  # the most powers of 1 / distance in the model of an exponential tail
_TAIL_POINTS = 100  # at which a density's tail is read
_LAST_STRETCH = 0.8  # of the last distance: from here on, the tail gives its rate of fall
_SAME_POWER = 1e-6  # a fitted power that is this near to -1, or to a half-integer, is that
# The hazard falls like a power. That power has to keep this share of itself at each doubling, if it
# is clear; a weaker one has to stay as it is, to within the last figure.
_STEADY_TREND, _CLEAR_POWER, _WEAK_TREND = 0.85, 0.1, 0.08
_LEAST_POWER = 1e-4  # a smaller one is the rounding of an exponential tail
_BEGINNING_POWER = 0.02  # from this power on, a tail may be turning heavy
_FAR_RATIO = 8  # the model is fitted over this ratio of distances


class _Tail(NamedTuple):
    """The logarithm of the mass beyond each distance from the median, as far as that is known."""

    median: float
    distances: Floats
    logs: Floats
    end: float  # the distance at which the support ends


def mgf(law: Law, theta: float) -> float:
    """E exp(theta X), for a finite theta."""
    if theta == 0:
        return law.total
    if law.addends:  # their own tails are far cheaper to follow than that of their sum
        return _combined(math.prod, [partial(mgf, addend, theta) for addend in law.addends])
    parts = [partial(_of_atoms, law.atoms, theta, law.depth)] if law.atoms else []
    parts += [partial(_of_density, law.density, theta, law.depth)] if law.density else []
    return _combined(sum, parts)


def _combined(
    combine: Callable[[list[float]], float], parts: Sequence[Callable[[], float]]
) -> float:
    """If a part is too shallow, so is the whole, and its guess takes in all of the parts."""
    values, depth = [], 0.0
    for part in parts:
        try:
            values.append(part())
        except TooShallow as shallow:
            values.append(cast(float, shallow.guess))
            depth = max(depth, shallow.depth)
    if depth:
        raise TooShallow(depth, combine(values))
    return combine(values)


def _exp(exponent: DoubleDouble | float) -> float:
    high, low = (
        (exponent.high, exponent.low) if isinstance(exponent, DoubleDouble) else (exponent, 0.0)
    )
    with np.errstate(over="ignore", under="ignore"):
        return float(np.exp(high) * (1 + low)) if abs(high) < 1e3 else float(np.exp(high))


def _of_atoms(atoms: Atoms, theta: float, depth: float) -> float:
    upper, sign = theta > 0, math.copysign(1, theta)
    with np.errstate(over="ignore", invalid="ignore"):
        body = float(special.logsumexp(atoms.log_masses + theta * atoms.points))
    order = slice(None, None, 1 if upper else -1)
    points, limit = sign * atoms.points[order], sign * atoms.limits[upper]
    if limit == points[-1] or body > _OVERFLOW:
        return _exp(body)

    logs = (atoms.log_sums(True)[:-1] if upper else atoms.log_sums(False)[1:])[order]
    middle = int(np.searchsorted(-logs, 0.7 - logs[0])) - 1
    known = slice(middle + 1, max(int(np.searchsorted(-logs, depth)), middle + 2))
    tail = _Tail(
        points[middle], points[known] - points[middle], logs[known], limit - points[middle]
    )
    return _completed(body, tail, abs(theta), 2 * depth, is_continuous=False)


def _of_density(density: Density, theta: float, depth: float) -> float:
    if density.log_mass == -math.inf:
        return 0.0
    if theta < 0:
        density, theta = -density, -theta
    if tail_power(density, True) < depth:  # a steeper line may be a short stretch of any tail
        return math.inf
    logs = density.log_mass - np.geomspace(0.7, max(depth + density.log_mass, 2.0), _TAIL_POINTS)
    x = density.tail(True).points(logs)
    if not x[-1] < HUGE:
        return math.inf
    median, cut = density.tail(True).point(logs[0]), density.tail(True).point(logs[-1])

    # Measured from where the integrand is greatest, the exponent that matters is small.
    centre = DoubleDouble(x[np.argmax(logs + theta * (x - x[0]))])
    beyond = max((cut - centre).high, 0.0) * (1 + 4 * EPSILON)
    reach = min((depth + _NEGLIGIBLE) / theta, HUGE)
    body = centre * theta + log_exponential_moment(density, centre, theta, reach, beyond)
    if body > _OVERFLOW:
        return math.inf
    tail = _Tail(median.high, (x[1:] - median.high), logs[1:], (density.upper - median).high)
    return _completed(body, tail, theta, 2 * depth, is_continuous=True)


def _completed(
    body: DoubleDouble | float, tail: _Tail, theta: float, deeper: float, is_continuous: bool
) -> float:
    """exp(body), plus what the tail holds past its last known point."""
    distances, logs, known = tail.distances, tail.logs, _exp(body)
    if distances.size < 2:
        return known
    matters_from = max(float(body), -_OVERFLOW - _NEGLIGIBLE) - _NEGLIGIBLE - theta * tail.median
    if logs[-1] + theta * tail.end < matters_from:
        return known
    is_heavy = tail.end == math.inf and _is_subexponential(tail)
    if is_heavy is None and deeper < _DEEPEST_LOOK:
        raise TooShallow(deeper, known)
    if is_heavy:
        return math.inf

    tilted = logs + theta * distances
    back = max(int(np.searchsorted(distances, _LAST_STRETCH * distances[-1])) - 1, 0)
    step = distances[-1] - distances[back]
    fall = (tilted[back] - tilted[-1]) / step if step > 0 else math.inf
    if fall > 0 and tilted[-1] + math.log1p(theta / fall) < matters_from:
        return known

    model = _model(tail, theta) if tail.end == math.inf else None
    if model and model.growth >= 0:
        if model.growth > 0 or model.power > -1 - _SAME_POWER:
            return math.inf
        if is_continuous:
            return known + _exp(theta * tail.median + _log_rest_at_edge(tail, theta, model.power))
    if not fall > 0:
        raise TooShallow(deeper, math.inf)
    rest = _exp(theta * tail.median + tilted[-1] + math.log1p(theta / fall))
    needed = -logs[-1] * (tilted[-1] - matters_from) / (fall * distances[-1])
    raise TooShallow(max(deeper, min(needed, 8 * deeper)), known + rest)


def _is_subexponential(tail: _Tail) -> bool | None:
    """Whether the hazard rate falls steadily, like a power of the distance, and so towards 0.

    On its way to a positive limit it would fall by less at each doubling of the distance. None
    if it has only begun to fall. The thresholds are empirical.
    """
    distances, logs = tail.distances, tail.logs
    if not 0 < 16 * distances[0] < distances[-1]:
        return False
    ratio = max(2.0, (distances[-1] / distances[np.searchsorted(-logs, -logs[-1] / 4)]) ** 0.25)
    marks = np.searchsorted(distances, distances[-1] * ratio ** np.arange(-4.0, 1))
    with np.errstate(all="ignore"):
        # As logarithmic slopes, these hazards are exact for a power of the distance.
        spans, falls = np.diff(np.log(distances[marks])), np.diff(np.log(-logs[marks]))
        middles = np.log(distances[marks[1:]]) - spans / 2
        hazards = np.log(falls / spans) + np.log(-logs[marks[1:]]) - falls / 2 - middles
        powers = -np.diff(hazards) / np.diff(middles)
        trend = powers[1:] / powers[:-1]
    steady = (
        (trend > _STEADY_TREND).all()
        if powers[-1] > _CLEAR_POWER
        else (np.abs(trend - 1) < _WEAK_TREND).all()
    )
    if steady and (powers > _LEAST_POWER).all():
        return True
    return None if powers[-1] > max(_BEGINNING_POWER, _STEADY_TREND * powers[-2]) else False


class _Model(NamedTuple):
    """log(mass beyond d) + theta d = power log u + growth u + a series in 1 / u, u = d / last."""

    power: float
    growth: float  # 0 if it cannot be told from 0, so that theta is the tail's own rate


def _model(tail: _Tail, theta: float) -> _Model | None:
    """The simplest one that fits the far part of the tail to rounding."""
    u, tilted = _far_part(tail, theta)
    noise = EPSILON * (theta * (abs(tail.median) + tail.distances[-1]) - tail.logs[-1])
    for corrections in range(min(_CORRECTIONS + 1, u.size // 3)):
        terms = np.column_stack([np.log(u), u, _corrections(u)[:, : corrections + 1]])
        inverse = np.linalg.pinv(terms)
        solution = inverse @ tilted
        solution += inverse @ (tilted - terms @ solution)
        if np.abs(terms @ solution - tilted).max() < 2 * noise:
            is_zero = abs(solution[1]) < 2 * noise * np.abs(inverse[1]).sum()
            return _Model(solution[0], 0.0 if is_zero else solution[1])
    return None


def _far_part(tail: _Tail, theta: float) -> tuple[Floats, Floats]:
    far = tail.distances > tail.distances[-1] / _FAR_RATIO
    return tail.distances[far] / tail.distances[-1], (tail.logs + theta * tail.distances)[far]


def _corrections(u: Floats) -> Floats:
    return np.vander(1 / (_FAR_RATIO * u), _CORRECTIONS + 1, increasing=True)


def _log_rest_at_edge(tail: _Tail, theta: float, power: float) -> float:
    """Where theta is the tail's own rate, the integrand falls only like a power, as Wald's does.

    By parts, the rest is e^(theta d) S(d) at the last d, plus theta times its integral from there.
    """
    power = round(2 * power) / 2 if abs(2 * power - round(2 * power)) < _SAME_POWER else power
    u, tilted = _far_part(tail, theta)
    series = np.linalg.lstsq(_corrections(u), tilted - power * np.log(u))[0]
    v, weights = jacobi_rule(12, -power - 1)  # for v^(-power - 2), v = 1/u
    integral = weights @ np.exp(_corrections(1 / v) @ series - tilted[-1])
    return float(tilted[-1]) + math.log1p(theta * tail.distances[-1] * integral)

"""How far out in a tail, or how near to 0, a function is sampled before it is taken for a power."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._black_box.tables import Evaluate, Sampled, positions
from pacalpy._numerics.doubles import HUGE, LEAST_PLAIN

USUAL_OCTAVES = 300  # from the unit of an arm
_REMOTE = 100  # octaves. A formula that fails beyond them has left the range of doubles.
_BASE = 30  # octaves, over which a slope is measured
_MATTERS = 1e-14  # of the integral

_AtOctaves: TypeAlias = Callable[[Floats], Sampled]

_STEADY = 0.003  # a growth for each octave that changes by less is that of a power
_POWER_ERROR = 1e-11  # relatively, of a power that is carried over hundreds of octaves
_DROP_POINTS = 65  # in the octave where a function becomes 0
_SUDDEN = 1e-3  # it drops suddenly if it is never below this share of its last value


class Reach(NamedTuple):
    octaves: int
    drop: float = math.nan  # as in a ChebyshevTable


def reach_of(evaluate: Evaluate, origin: float, step: float, outward: bool) -> Reach:
    """From a sample in each octave, starting at origin + step, to the end of the doubles."""
    sense = 1 if outward else -1
    count = int(math.log2(HUGE) - sense * math.log2(abs(step)))
    if count <= USUAL_OCTAVES:
        return Reach(USUAL_OCTAVES)

    def offsets(octaves: Floats) -> Floats:
        return np.copysign(np.exp2(math.log2(abs(step)) + sense * octaves), step)

    def sample(octaves: Floats) -> Sampled:
        return evaluate(positions(np.full(octaves.size, origin), offsets(octaves)))

    octaves = np.arange(float(count))
    (values, noise), steps = sample(octaves), offsets(octaves)
    masses = np.where(abs(values) > 4 * noise, abs(values * steps), 0.0)
    least = _MATTERS * np.nan_to_num(masses[:USUAL_OCTAVES], posinf=0.0).sum()

    last, drop = count - 1, math.nan
    if end := _failure(sample, values, (least < masses) & (masses < np.inf)):
        last = end - _BASE  # before subnormal numbers have spoilt it
        is_power = abs(math.log(_growth(values, last) / _growth(values, last - _BASE))) < _STEADY
        if values[end] == 0 and not (is_power and _leaves_the_doubles(sample, end)):
            last, drop = max(last, USUAL_OCTAVES), origin + steps[end]
    if last <= USUAL_OCTAVES:
        return Reach(last, drop)

    beyond = slice(USUAL_OCTAVES, last + 1)
    power = values[USUAL_OCTAVES] * _growth(values, USUAL_OCTAVES) ** (octaves - USUAL_OCTAVES)
    misses = abs(values - power) - 4 * noise - _POWER_ERROR * abs(power)
    strays = np.isfinite(values) & (misses * abs(steps) > least)
    return Reach(last if strays[beyond].any() else USUAL_OCTAVES, drop)


def _growth(values: Floats, octave: int) -> float:
    """The factor from one octave to the next, on the way to this one. 1 if there is none."""
    ratio = float(abs(values[octave] / values[octave - _BASE]))
    return float(ratio ** (1 / _BASE)) if 0 < ratio < math.inf else 1.0


def _failure(sample: _AtOctaves, values: Floats, matters: Mask) -> int | None:
    """The first remote octave at which a value that mattered becomes nan, inf or suddenly 0."""
    # Values that have merely underflowed do not count.
    ends = 1 + np.flatnonzero(
        matters[:-1]
        & (abs(values[:-1]) > LEAST_PLAIN)
        & (~np.isfinite(values[1:]) | (values[1:] == 0))
    )
    for end in ends[ends > _REMOTE][:1].tolist():
        sizes = abs(sample(np.linspace(end - 1, end, _DROP_POINTS))[0])
        least = sizes[sizes > 0].min(initial=np.inf)
        if values[end] != 0 or least > _SUDDEN * abs(values[end - 1]):
            return int(end)
    return None


def _leaves_the_doubles(sample: _AtOctaves, octave: int) -> bool:
    heard: list[object] = []
    with np.errstate(over="call", under="call", call=lambda *report: heard.append(report)):
        sample(np.full(2, float(octave)))  # two, since a lone point is evaluated without NumPy
    return bool(heard)

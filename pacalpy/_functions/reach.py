"""How far out in a tail, or how near to 0, a function is sampled before it is taken for a power."""

import math
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._functions.table import Evaluate, positions

USUAL_OCTAVES = 300  # from the unit of an arm
_REMOTE = 100  # octaves. A formula that fails beyond them has left the range of doubles.
_BASE = 30  # octaves, over which a slope is measured
_MATTERS = 1e-14  # of the integral


class Reach(NamedTuple):
    octaves: int
    drop: float = math.nan  # a remote place where it falls to 0, though NumPy saw no overflow


def reach_of(evaluate: Evaluate, origin: float, step: float, outward: bool) -> Reach:
    """From a sample in each octave, starting at origin + step, to the end of the doubles."""
    sense = 1 if outward else -1
    count = int(math.log2(1e300) - sense * math.log2(abs(step)))
    if count <= USUAL_OCTAVES:
        return Reach(USUAL_OCTAVES)
    offsets = np.ldexp(step, sense * np.arange(count))
    at = np.full(count, origin)
    values, noise = evaluate(positions(at, offsets))
    masses = np.where(abs(values) > 4 * noise, abs(values * offsets), 0.0)
    least = _MATTERS * np.nan_to_num(masses[:USUAL_OCTAVES], posinf=0.0).sum()

    end, drop = _failure(values, (least < masses) & (masses < np.inf)), math.nan
    if end is None:
        last = count - 1
    else:
        last = end - _BASE  # before subnormal numbers have spoilt it
        if values[end] == 0 and not _overflows(evaluate, at[:2], offsets[[end, end]]):
            drop = origin + offsets[end]
            last = max(last, USUAL_OCTAVES)
    if last <= USUAL_OCTAVES:
        return Reach(last, drop)

    edge, beyond = values[USUAL_OCTAVES], slice(USUAL_OCTAVES, last + 1)
    growth = abs(edge / values[USUAL_OCTAVES - _BASE]) ** (1 / _BASE) if edge else 0.0
    power = edge * growth ** np.arange(last + 1 - USUAL_OCTAVES)
    misses = abs(values[beyond] - power) - 4 * noise[beyond] - 1e-11 * abs(power)
    strays = np.isfinite(values[beyond]) & (misses * abs(offsets[beyond]) > least)
    return Reach(last if strays.any() else USUAL_OCTAVES, drop)


def _failure(values: Floats, matters: Mask) -> int | None:
    """The first remote octave at which a value that mattered becomes nan, inf or suddenly 0."""
    ratios = values[1:] / values[:-1]
    is_steady = abs(ratios[1:-1] / ratios[:-2] - 1) < 0.1
    fails = matters[2:-1] & (~np.isfinite(values[3:]) | ((values[3:] == 0) & is_steady))
    fails &= abs(values[2:-1]) > 1e-290  # or else it has merely underflowed
    return next((k for k in (3 + np.flatnonzero(fails)).tolist() if k > _REMOTE), None)


def _overflows(evaluate: Evaluate, origin: Floats, offsets: Floats) -> bool:
    heard: list[object] = []
    with np.errstate(over="call", call=lambda *report: heard.append(report)):
        evaluate(positions(origin, offsets))
    return bool(heard)

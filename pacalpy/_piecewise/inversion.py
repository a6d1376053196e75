"""The positions at which a tail has a given mass, however near an anchor or far out they lie."""

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import EPSILON, GREATEST_PLAIN, HUGE, TINY
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.positions import Positions

_MOST_STEPS = 30


def positions_reaching(density: Density, log_masses: Floats, upper: bool) -> Positions:
    """The quantiles as doubles, and then Newton's method on the distance from the next anchor.

    This is not `rising_root`, since the unknown is no double: a step may cross the anchor, or be
    taken in the logarithm of a distance that underflows.
    """
    anchors = sorted({anchor for anchor, *_ in density.curve.outline()})
    highs, lows = np.array([(anchor.high, anchor.low) for anchor in anchors]).T
    x = density.tail(upper).points(np.ascontiguousarray(log_masses))
    nearest = np.searchsorted(0.5 * highs[1:] + 0.5 * highs[:-1], x).clip(max=len(anchors) - 1)
    high, low = highs[nearest], lows[nearest]
    growth = -1.0 if upper else 1.0
    start = density.upper if upper else density.lower
    from_start = (high == start.high) & (low == start.low)
    offset = (x - high) - low
    sign = np.where(from_start | (offset == 0), growth, np.sign(offset))
    size = np.clip(np.abs(offset), np.maximum(1e-3 * EPSILON * np.abs(high), TINY), HUGE)
    at = Positions(high, low, sign, size, np.log(size))

    for _ in range(_MOST_STEPS):
        reached = density.log_tails(at, upper)
        miss = log_masses - reached
        step = growth * at.sign * miss * np.exp(reached - density.levels(at))  # in log size
        step[~(np.isfinite(step) & (np.abs(miss) > 2 * EPSILON * (1 + np.abs(reached))))] = 0.0
        # From the start of a tail, and far out, the mass is near to a power of the distance.
        # Elsewhere it is near to a line, and the step may cross the anchor.
        is_power = from_start | (at.size > GREATEST_PLAIN)
        log_factor = np.where(is_power, step, np.log(np.maximum(np.abs(1 + step), EPSILON)))
        log_size = at.log_size + log_factor
        plain = (np.abs(log_size) < 690) & (np.abs(at.log_size) < 690) & (np.abs(log_factor) < 1)
        size = np.where(plain, at.size * np.exp(log_factor), np.exp(log_size))
        sign = np.where(is_power | (step >= -1), at.sign, -at.sign)
        at = Positions(high, low, sign, size, log_size)
        if not (np.abs(miss[step != 0]) > 1e-8).any():
            break
    return at


def simplest(value: float, tolerance: float) -> float:
    """A short decimal in place of a computed anchor, if only rounding tells them apart."""
    return next((x for x in (0.0, float(f"{value:.5e}")) if abs(x - value) <= tolerance), value)

"""Probabilities, quantiles and draws of a law on the whole numbers with too many atoms to list."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import EPSILON, LEAST_PLAIN
from pacalpy._numerics.roots import first_true
from pacalpy._numerics.special import LOG_ROOT_TWO_PI, incomplete_beta
from pacalpy._variables.pointwise import Query

WIDEST_LISTED = 25_000.0  # a standard deviation at which a bell holds two million atoms
_GREATEST_DRAWN_MEAN = 1e10  # NumPy's Poisson draws are too spread out by 1% at 1e15

# Gives P(X > k) if the flag is set and else P(X <= k), for whole k with low <= k < high.
TailFormula: TypeAlias = Callable[[Floats, bool], Floats]


def saddlepoint_tail(a: Floats, b: Floats | float, excess: Floats, upper: bool) -> Floats:
    """The mass of Beta(a, b) above or below x, for huge a and b, given excess = (a + b) x - a.

    With b infinite it is that of Gamma(a), at a + excess. This is Lugannani and Rice's (1980)
    formula, with the ratio of its two scores u and w taken from a series, so that none cancels.
    """
    share_a, share_b = 1 / (1 + b / a), 1 / (1 + a / b)
    u = np.clip(excess / np.sqrt(a * share_b), -50, 50)
    step_a, step_b = np.sqrt(share_b / a), -np.sqrt(share_a / b)
    bend = np.zeros_like(u)  # (w^2 / u^2 - 1) / u
    for j in range(8, 0, -1):
        bend = bend * u + 2 * (share_b * (-step_a) ** j + share_a * (-step_b) ** j) / (j + 2)
    ratio = np.sqrt(1 + bend * u)
    side, w = -1 if upper else 1, u * ratio
    correction = np.exp(-0.5 * w * w - LOG_ROOT_TWO_PI) * bend / (ratio * (1 + ratio))
    return np.asarray(special.ndtr(side * w) - side * correction)


def beta_tail(a: Floats, b: Floats, x: float, excess: Floats, upper: bool) -> Floats:
    """The same for any a and b. SciPy's function rounds x, which shows when both are huge."""
    masses = saddlepoint_tail(a, b, excess, upper)
    small = np.minimum(a, b) < 3e7
    masses[small] = incomplete_beta(a[small], b[small], x, upper)
    return masses


def from_tails(
    formula: TailFormula, limits: tuple[float, float], query: Query, x: Floats
) -> Floats:
    """The answers to any query but a mass, with nan where a logarithm is out of reach."""
    low, high = limits

    def tail(k: Floats, upper: bool) -> Floats:
        masses = np.where(np.isnan(k), np.nan, (k < low) == upper)
        inside = (low <= k) & (k < high)
        masses[inside] = formula(k[inside], upper)
        return masses

    upper = query.endswith("sf")
    if query in ("quantile", "isf"):
        return _least_count(tail, limits, x, upper)
    own = tail(np.floor(x), upper)
    if not query.startswith("log"):
        return own
    logs = np.where(own > 0.5, np.log1p(-tail(np.floor(x), not upper)), np.log(own))
    return np.where((own < LEAST_PLAIN) & (low <= x) & (x < high), np.nan, logs)


def _least_count(tail: TailFormula, limits: tuple[float, float], p: Floats, upper: bool) -> Floats:
    def shortfall(k: Floats) -> Floats:  # a p that misses a step only by rounding is that step
        if upper:
            return tail(k, True) - p * (1 + 4 * EPSILON)
        near_one = tail(k, True) - (1 - p) - 0.5 * EPSILON
        return np.where(p > 0.5, near_one, p * (1 - 4 * EPSILON) - tail(k, False))

    is_inner = (p > 0) & (p < 1)
    short, ample = np.full(p.shape, limits[0] - 1.0), np.full(p.shape, float(limits[0]))
    stride = max(1.0, math.ulp(limits[0]))
    while (is_short := is_inner & (shortfall(ample) > 0)).any():
        short[is_short], ample[is_short] = ample[is_short], ample[is_short] + stride
        stride *= 16
    ample = first_true(lambda k: ~(shortfall(k) > 0), short, ample, whole=True)
    ample[~is_inner] = np.nan
    ample[p == 0], ample[p == 1] = limits[::-1] if upper else limits
    return ample


def poisson_draws(means: Floats, rng: np.random.Generator) -> Floats:
    """One count for each mean. A huge one is a skewed normal draw, whose cdf is off by 1 / mean."""
    is_huge = means > _GREATEST_DRAWN_MEAN
    counts = rng.poisson(np.where(is_huge, 0.0, means)).astype(float)
    huge = means[is_huge]
    z = rng.standard_normal(huge.size)
    counts[is_huge] = np.rint(huge + (np.sqrt(huge) * z + (z * z - 1) / 6))
    return counts

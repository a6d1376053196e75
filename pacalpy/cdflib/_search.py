"""Finds where a tail probability takes a given value."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import optimize
from scipy.optimize import elementwise

from pacalpy._base.typing import Floats, Indices

SMALLEST, LARGEST = 1e-100, 1e100  # what stand for an open end at 0 and for an infinite one

# The gap at some values of the unknown, for the cases with these indices.
Gap: TypeAlias = Callable[[Floats, Indices], Floats]

_DECADES = np.concatenate([np.arange(0, 8, 0.25), np.arange(8, 20), np.arange(20, 101, 4)])
_SIZES = np.unique([*10.0**_DECADES, *10.0**-_DECADES, *10.0 ** np.arange(-320, -100, 10)])
_GRID = np.concatenate([-_SIZES[::-1], [0.0], _SIZES])
# A root may be subnormal. It is found to this, and a bracket as narrow as the next has underflowed.
_FINEST, _UNDERFLOWED = 1e-322, 1e-319


class NoSolution(ValueError):
    """No value in the range that is searched gives the probability.

    Parameters
    ----------
    message : str
        What was asked for, and how near the search came.
    bound : float
        The end of that range which comes closer. It is kept as an attribute.
    """

    __module__ = "pacalpy.cdflib"

    def __init__(self, message: str, bound: float = math.nan) -> None:
        super().__init__(message)
        self.bound = bound


def gap_between(tails: tuple[Any, Any], p: Any, q: Any) -> Floats:
    """How far the cdf is above p, from -1 to 1, relative to the smaller of p and q."""
    ours, wanted = np.where(p <= q, tails[0], tails[1]), np.minimum(p, q)
    gap = np.where(ours == wanted, 0.0, (ours - wanted) / (ours + wanted))
    return np.where(p <= q, gap, -gap)


def bisected(gap: Gap, cases: Indices, low: Floats, high: Floats, sign: Floats) -> list[Floats]:
    """Narrow brackets, for monotone gaps that have this sign at `low` and another at `high`.

    Unlike `first_true` it stops at a cell of a fixed grid, from which interpolation is quicker.
    """
    first, last = np.searchsorted(_GRID, low, "right") - 1, np.searchsorted(_GRID, high)
    while (wide := np.flatnonzero(last - first > 1)).size:
        middle = (first[wide] + last[wide]) // 2
        same = gap(_GRID[middle], cases[wide]) * sign[wide] > 0
        first[wide[same]], last[wide[~same]] = middle[same], middle[~same]
    return [
        np.maximum(_GRID[first], low),
        np.where(last < _GRID.size, np.minimum(_GRID.take(last, mode="clip"), high), high),
    ]


def scanned(gap: Gap, case: int, low: float, high: float) -> tuple[float, float] | None:
    """A bracket round the smallest root of a gap that may turn back."""
    x = np.array([low, *_GRID[(low < _GRID) & (high > _GRID)], high])
    gaps = gap(x, np.full(x.size, case))
    return first_bracket(lambda v: float(gap(np.array([v]), np.array([case]))[0]), x, gaps)


def first_bracket(
    gap: Callable[[float], float], x: Floats, gaps: Floats
) -> tuple[float, float] | None:
    """From gaps at ascending points. Two roots may lie between neighbours, so dips are followed."""
    x, sign = x[~np.isnan(gaps)], np.sign(gaps[~np.isnan(gaps)][0])
    heights = sign * gaps[~np.isnan(gaps)]
    for i in range(x.size):
        if heights[i] <= 0:
            return x[max(i - 1, 0)], x[i]
        if 0 < i < x.size - 1:
            lesser, greater = sorted(heights[[i - 1, i + 1]])
            if heights[i] <= lesser and heights[i] < 8 * (greater - heights[i]):
                dip = optimize.minimize_scalar(
                    lambda v: sign * gap(v),
                    bounds=(x[i - 1], x[i + 1]),
                    options={"xatol": 1e-12 * (x[i + 1] - x[i - 1])},
                )
                if dip.fun <= 0:
                    return x[i - 1], float(dip.x)
    return None


def root_in(gap: Callable[[float], float], low: float, high: float) -> float:
    """The root in a bracket, to rounding."""
    if high - low < _UNDERFLOWED:  # the root may have underflowed
        return low
    # Rounding noise cannot keep Brent's method from ending, and this many steps bisect any range.
    return float(optimize.brentq(gap, low, high, xtol=_FINEST, rtol=9e-16, maxiter=5000))


def roots_in(gap: Gap, cases: Indices, low: Floats, high: Floats) -> Floats:
    """The roots in many brackets. nan where the gap could not be evaluated."""
    if cases.size < 8:  # the method for arrays has a large overhead
        return np.array(
            [
                root_in(lambda v, case=case: float(gap(np.array([v]), case)[0]), a, b)  # type: ignore[misc]
                for case, a, b in zip(cases[:, None], low, high, strict=True)
            ]
        )
    found = elementwise.find_root(  # type: ignore[call-overload]
        lambda v, which: gap(v, which.astype(np.intp)),
        (low, high),
        args=(cases,),
        tolerances={"xatol": _FINEST, "fatol": 0.0},
    )
    return np.where(high - low < _UNDERFLOWED, low, np.where(found.success, found.x, np.nan))

"""Adaptive means of many probabilities over one standard normal score.

Each panel has a Clenshaw-Curtis rule. It is a closed one, since an open rule would not see a kink
between an end and its last node. A probability is at most 1, so a panel that has not been sampled
is wrong by no more than its own mass, and the tails are entered only as far as that matters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._numerics import chebyshev
from pacalpy._numerics.cubature.rules import Estimates, Tolerance, normal_density, totals
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.quadrature.rules import INSET

# From the number of a function, a score and its weight, for each of some points. The weights say
# how little a value may matter.
Sampler: TypeAlias = Callable[[Indices, Floats, Floats], Estimates]

_NODES = 25
_EDGES = np.array([0, 3.5, 7.2, 9.5, 11.5, 13.5, *np.arange(15, 39, 1.5)])  # and their negatives
_CLEARANCE = 0.4  # such an edge gives way to a break that is this near
_NARROWEST = 1e-14
_SHARE = 1 / 6  # of the accepted error, that one panel may have
_INNER_SHARE = 1 / 3  # and that the inner means may have together


@cache
def _rule() -> tuple[Floats, Floats, Floats]:
    """Shares of a panel, their slopes, and the columns for an integral and its last coefficients.

    Row 1 of the first two is for a panel that starts at a break, 2 for one that ends at one, and 3
    for both. The distance from a break is a square, which makes a square root smooth.
    """
    x = np.polynomial.chebyshev.chebpts2(_NODES) * INSET
    to_series = chebyshev.transform_at(x).T
    even = np.arange(0, _NODES, 2)
    columns = np.vstack([2 / (1 - even**2) @ to_series[even], to_series[-4:]]).T
    t = 0.5 * (1 + x)
    shares = np.array([t, t * t * (1.5 - 0.5 * t), t * (1.5 - 0.5 * t * t), t * t * (3 - 2 * t)])
    slopes = np.array([1 + 0 * t, t * (3 - 1.5 * t), 1.5 * (1 - t * t), 6 * t * (1 - t)])
    return shares, 0.5 * slopes, columns


@dataclass
class _Panels:
    owner: Indices
    low: Floats
    high: Floats
    breaks: Indices  # 1 if there is one at its low end, plus 2 if at its high end

    def __getitem__(self, which: Mask | Indices) -> "_Panels":
        return _Panels(*[row[which] for row in vars(self).values()])

    @classmethod
    def between(cls, breaks: Floats) -> "_Panels":
        plain = np.tile([*-_EDGES[:0:-1], *_EDGES], (len(breaks), 1))
        for column in breaks.T:
            plain[:, 1:-1][np.abs(plain[:, 1:-1] - column[:, None]) < _CLEARANCE] = np.inf
        edges = np.clip(np.hstack([plain, breaks]), -_EDGES[-1], _EDGES[-1])
        order = np.argsort(edges)
        edges, is_break = np.take_along_axis(edges, order, axis=1), order >= plain.shape[1]
        owner, k = np.nonzero(np.diff(edges) > _NARROWEST)
        return cls(
            owner,
            edges[owner, k],
            edges[owner, k + 1],
            is_break[owner, k] + 2 * is_break[owner, k + 1],
        )

    def halved(self, which: Indices) -> "_Panels":
        """With the upper halves at the end."""
        upper, middle = self[which], 0.5 * (self.low[which] + self.high[which])
        upper.low, upper.breaks = middle, upper.breaks & 2
        whole = _Panels(*map(np.append, vars(self).values(), vars(upper).values()))
        whole.high[which], whole.breaks[which] = middle, self.breaks[which] & 1
        return whole

    @property
    def nearest(self) -> Floats:
        """The least size of a score in each."""
        return np.maximum(np.maximum(self.low, -self.high), 0.0)

    def figures(self, sampler: Sampler) -> Floats:
        """A column for each: its integral, the error of the rule, and that of the samples."""
        if self.owner.size == 0:
            return np.zeros((3, 0))
        shares, slopes, columns = _rule()
        width = (self.high - self.low)[:, None]
        u = self.low[:, None] + width * shares[self.breaks]
        density = width * slopes[self.breaks] * normal_density(u)
        found = sampler(np.repeat(self.owner, _NODES), u.ravel(), (density * columns[:, 0]).ravel())
        values, errors = (row.reshape(u.shape) * density for row in found)
        sums = values @ columns
        noise = errors + 4e-16 * (4 + u * u) * values  # a score's rounding counts u^2 times
        return np.array([sums[:, 0], np.abs(sums[:, 1:]).max(axis=1), noise @ columns[:, 0]])


def normal_means(
    sampler: Sampler, breaks: Floats, tolerance: Tolerance, may_go_on: Callable[[], bool]
) -> Estimates:
    """There is a row of breaks, padded with infinity, for each function."""
    count, panels, reached = len(breaks), _Panels.between(breaks), 2
    figures = np.zeros((3, panels.owner.size))
    figures[1] = special.ndtr(-panels.nearest)
    is_sampled = np.zeros(panels.owner.size, bool)
    wanted = panels.nearest < _EDGES[reached] - _CLEARANCE
    while True:
        figures[:, wanted] = panels[wanted].figures(sampler)
        is_sampled |= wanted
        values = totals(panels.owner, figures[0], count)
        wanting = figures[1] > _SHARE * tolerance(values)[panels.owner] + 2 * figures[2]
        wanting &= panels.high - panels.low > _NARROWEST * (1 + panels.nearest)
        if not (wanting.any() and may_go_on()):
            return Estimates(values, totals(panels.owner, figures[1] + figures[2], count))
        # The tails are entered step by step, since what is found there may raise the tolerance.
        reached = min(reached + 1 + reached // 4, _EDGES.size - 1)
        wanted = wanting & (is_sampled | (panels.nearest < _EDGES[reached]))
        halved = np.flatnonzero(wanted & is_sampled)
        panels, figures = panels.halved(halved), np.hstack([figures, figures[:, halved]])
        wanted, is_sampled = (
            np.append(m, np.ones(halved.size, bool)) for m in (wanted, is_sampled)
        )


def changes(
    labels: Callable[[Indices, Floats], Indices], centres: Floats, precision: float
) -> Floats:
    """For each function, a row of the scores round its centre at which its label changes."""
    count, offsets = centres.size, np.linspace(-7.5, 7.5, 21)
    grid = centres[:, None] + offsets
    found = labels(np.repeat(np.arange(count), offsets.size), grid.ravel()).reshape(grid.shape)
    owner, k = np.nonzero(np.diff(found))
    low, step, first = grid[owner, k], offsets[1] - offsets[0], found[owner, k]
    while owner.size and step > precision:
        step /= 2
        low += step * (labels(owner, low + step) == first)
    place = np.arange(owner.size) - np.searchsorted(owner, owner)
    rows = np.full((count, place.max(initial=-1) + 1), np.inf)
    rows[owner, place] = low + step / 2
    return rows


def nested_means(
    function: Callable[[Indices, Floats], Floats],
    count: int,
    dimension: int,
    breaks: Callable[[Indices, Floats], Floats],
    tolerance: Tolerance,
    may_go_on: Callable[[], bool],
) -> Estimates:
    """Over a few scores, one inside another.

    Both callables get the number of a function and a row of scores for each of some points. Given
    the first few scores, `breaks` says where the next one has them.
    """

    def over_next(which: Indices, fixed: Floats, tolerance: Tolerance) -> Estimates:
        if fixed.shape[1] == dimension:
            return Estimates(function(which, fixed), np.zeros(which.size))
        known = np.zeros(which.size)  # the greatest total that each mean has shown

        def sampler(owner: Indices, u: Floats, weights: Floats) -> Estimates:
            def inner_tolerance(values: Floats) -> Floats:
                np.maximum(known, totals(owner, weights * values, known.size), out=known)
                share = values / np.maximum(known[owner], TINY)
                share = np.maximum(share, 1 / (2 * _EDGES[-1] * normal_density(u)))
                return np.asarray(_INNER_SHARE * tolerance(known)[owner] * share)

            return over_next(which[owner], np.column_stack([fixed[owner], u]), inner_tolerance)

        return normal_means(sampler, breaks(which, fixed), tolerance, may_go_on)

    return over_next(np.arange(count), np.empty((count, 0)), tolerance)

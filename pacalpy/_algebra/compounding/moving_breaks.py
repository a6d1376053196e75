"""A continuous mixture of densities whose ends or kinks move with the parameter.

At a fixed x such a density is not smooth in the parameter. At a fixed share of the way between two
neighbouring breaks it is, so that is where it is interpolated; and the integral over the parameter
is cut wherever a break passes x.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from pacalpy._algebra.compounding.conditionals import Conditional, levels_of
from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._black_box.rounded_distances import fit_rounded
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.chebyshev import derivative_matrix
from pacalpy._numerics.doubles import EPSILON, LOG_ZERO, TINY
from pacalpy._numerics.quadrature.rules import tanh_sinh_rule
from pacalpy._numerics.roots import rising_root
from pacalpy._piecewise.averages import (
    Averager,
    LogEstimates,
    series_errors,
    smooth_estimates,
)
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, thinned
from pacalpy._piecewise.inversion import simplest
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import NODES, Span, basis_at, log_sums, selected

_NOISE = 1e-13  # a break is interpolated to rounding, which counts for more next to it
_GRID = np.linspace(0, 1, 33)
_MOST_CROSSINGS = 8


def fit_with_moving_breaks(
    laws_on: Callable[[Span, int], list[Conditional]],
    averager: Averager,
    edges: Sequence[Conditional],
    others: Sequence[Conditional],
    bumps: Sequence[Feature],
) -> Density:
    """`edges` are the laws at the breaks of the mixing density, and `others` a spread of more."""
    laws = [law for law in (*edges, *others) if law.support]
    low, high = min(law.support[0][0] for law in laws), max(law.support[-1][1] for law in laws)
    low, high = (DoubleDouble(_tidy(end.high)) for end in (low, high))
    staying = [at for at in others[0].breaks if all(at in law.breaks for law in others)]
    breaks = [
        low,
        high,
        *staying,
        *(DoubleDouble(_tidy(at.high)) for law in edges for at in law.breaks),
    ]
    features = thinned([*(Feature(at) for at in breaks if math.isfinite(at.high)), *bumps])

    def levels(at: Positions) -> Floats:
        def estimate(span: Span, wanted: Indices) -> LogEstimates:
            return _estimates(span, laws_on, selected(at, wanted), -averager.depth - 60)

        return averager.log_totals(estimate, at.size.size, EPSILON * np.abs(at.high) / at.size)

    return fit_rounded(levels, ((low, high),), features, averager.depth, _NOISE)


def _tidy(x: float) -> float:
    """A break at an end of the mixing density was found a rounding inside that end."""
    return simplest(x, max(4 * EPSILON * abs(x), 1e-90)) if math.isfinite(x) else x


def _estimates(
    span: Span, laws_on: Callable[[Span, int], list[Conditional]], at: Positions, lowest: float
) -> LogEstimates:
    laws, x = laws_on(span, at.size.size), at.value
    logs = levels_of(laws, at)
    estimates = smooth_estimates(span, logs, lowest)
    places = [[point.high for point in law.breaks] for law in laws]
    is_steady = len({len(row) for row in places}) == 1
    if is_steady and not places[0]:
        return estimates
    if is_steady:
        # Each break is measured from where it is in the middle, and so is each x.
        origins = laws[NODES // 2].breaks
        nodes = np.array(
            [[(a - b).high for a, b in zip(law.breaks, origins, strict=True)] for law in laws]
        ).T
        offsets = np.stack([at.minus(origin) for origin in origins], axis=1)
        series = span.series_of(nodes)
        tracks = series @ basis_at(_GRID).T
        rounding = 8 * EPSILON * np.abs(places).max(axis=0)
        is_steady = (np.abs(series[:, -2:]).max(axis=1) <= rounding).all()
        moves = np.ptp(nodes, axis=1) > 0
        steps = np.diff(tracks, axis=1) * np.sign(tracks[:, -1:] - tracks[:, :1])
        is_steady &= (steps >= -rounding[:, None]).all()
    if not is_steady:  # a break appears, turns back or races off, so the span has to be halved
        estimates.errors[_may_pass_unseen(places, x)] = span.log_mass + 5
        return estimates

    ends = np.sort(tracks[:, [0, -1]], axis=1)
    crossed = (ends[:, 0] <= offsets) & (offsets <= ends[:, 1]) & moves
    rows = np.flatnonzero(crossed.any(axis=1) | (estimates.errors > estimates.values - 32))
    rows = rows[np.isfinite(x[rows]) & (crossed[rows].sum(axis=1) <= _MOST_CROSSINGS)]
    if rows.size and moves.any():
        cuts = np.where(crossed[rows], _crossings(series, tracks, offsets[rows]), 1.0)
        cuts = np.sort(cuts, axis=1)[:, : crossed[rows].sum(axis=1).max()]
        laws_on(span, rows.size * (1 + cuts.shape[1]) * _rule()[0].size)
        found = _along_tracks(span, laws, series, selected(at, rows), cuts)
        for column, values in zip(estimates, found, strict=True):
            column[rows] = values
    return estimates


def _may_pass_unseen(places: Sequence[Sequence[float]], x: Floats) -> Mask:
    """Whether a break may pass x between an outermost node and the end of the span."""
    may_pass = np.zeros(x.shape, bool)
    for outer, inner in ((places[0], places[1]), (places[-1], places[-2])):
        for place in outer:
            reach = min([abs(place - other) for other in inner], default=0.0)
            may_pass |= np.abs(x - place) < 0.5 * reach
    return may_pass


def _crossings(series: Floats, tracks: Floats, offsets: Floats) -> Floats:
    """The share of the span at which each break is at each x, if it ever is."""
    return np.column_stack([*map(_crossing, series, tracks, offsets.T)] or [offsets])


def _crossing(series: Floats, track: Floats, x: Floats) -> Floats:
    sign, slope = 1 if track[-1] > track[0] else -1, series @ derivative_matrix(NODES)

    def miss_and_slope(u: Floats) -> tuple[Floats, Floats]:
        basis = basis_at(u)
        return sign * (basis @ series - x), sign * (basis @ slope)

    start = np.interp(x, track[::sign], _GRID[::sign])
    if track[-1] == track[0]:
        return start
    return rising_root(miss_and_slope, np.zeros(x.size), np.ones(x.size), start)


@cache
def _rule() -> tuple[Floats, Floats]:
    """Nodes on [0, 1] and the logarithms of their weights. A power at either end is no trouble."""
    nodes, weights = tanh_sinh_rule(53, 3.25)  # steps of 1/8, to within 1e-17 of the ends
    return nodes, np.log(weights)


def _along_tracks(
    span: Span, laws: Sequence[Conditional], tracks: Floats, at: Positions, cuts: Floats
) -> LogEstimates:
    """`tracks` has a series for each break, and `cuts` a row for each position."""
    count, (rule, log_weights) = at.size.size, _rule()
    edges = np.hstack([np.zeros((count, 1)), cuts, np.ones((count, 1))])
    widths = np.diff(edges, axis=1)[:, :, None]
    live = np.broadcast_to(widths > 0, (*widths.shape[:2], rule.size))
    u = (edges[:, :-1, None] + widths * rule)[live]
    row = np.nonzero(live)[0]
    basis = basis_at(u)

    # Each x is measured from the nearer of the breaks around it, in units of the gap between them.
    origins = laws[NODES // 2].breaks
    offsets = np.stack([at.minus(origin) for origin in origins], axis=1)[row] - basis @ tracks.T
    index, nearer = np.arange(u.size), np.abs(offsets).argmin(axis=1)
    offset = offsets[index, nearer]
    sign = np.where(offset < 0, -1.0, 1.0)
    other = (nearer + sign.astype(np.intp)).clip(0, len(origins) - 1)
    gap = offset - offsets[index, other]
    logs = np.empty((u.size, NODES))
    for j, law in enumerate(laws):
        high, low = np.array([(point.high, point.low) for point in law.breaks]).T
        own_gap = (high[other] - high[nearer]) + (low[other] - low[nearer])
        size = np.maximum(np.abs(offset * np.where(gap != 0, own_gap / gap, 1.0)), TINY)
        place = Positions(high[nearer], low[nearer], sign, size, np.log(size))
        logs[:, j] = law.levels(place) - place.log_size

    series, top = span.series_of(logs), logs.max(axis=1)
    doubt, jitter = series_errors(series, np.abs(logs).max(axis=1))
    is_smooth = (doubt < 1e-3) & (logs.min(axis=1) > LOG_ZERO)
    values = np.where(is_smooth, (series * basis).sum(axis=1), top)
    terms, misses, noise = np.full((3, *live.shape), -np.inf)
    terms[live] = np.where(top > LOG_ZERO, values + span.log_weights(u) + at.log_size[row], -np.inf)
    terms += np.log(widths) + log_weights
    misses[live] = np.log(np.where(is_smooth, doubt, 1.0))
    noise[live] = np.log(np.where(is_smooth, jitter, 0.0))
    total, missed, jittered = (log_sums((terms + a).reshape(count, -1)) for a in (0, misses, noise))
    # Every second point gives about half as many digits.
    coarse = log_sums(terms[:, :, ::2].reshape(count, -1)) + math.log(2)
    difference = np.nan_to_num(np.abs(coarse - total), nan=0.0, posinf=1.0)
    return LogEstimates(total, np.logaddexp(missed, total + 1.8 * np.log(difference)), jittered)

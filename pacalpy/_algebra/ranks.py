"""Order statistics of unlike variables, and the rank of one variable among others."""

import math
from collections.abc import Sequence
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from pacalpy._algebra.arithmetic import negative
from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.atoms import Atoms, gathered, pooled
from pacalpy._laws.law import ROUNDING, Law, law_of
from pacalpy._laws.queries import log_tail_masses
from pacalpy._laws.tails import cdf_features, common_snap, log_tails_at
from pacalpy._numerics.doubles import EPSILON
from pacalpy._numerics.special import log_one_minus_exp
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.averages import Averager
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.spans import Span
from pacalpy._piecewise.support import INFINITY, MINUS_INFINITY, union, within


class Copies(NamedTuple):
    """So many independent copies of a law."""

    law: Law
    size: int


def order_of_unlike(groups: Sequence[Copies], k: int) -> Law:
    """The k-th smallest of all the copies."""
    n = sum(size for _, size in groups)
    if 2 * k > n + 1:  # the work grows with k
        return negative(order_of_unlike([Copies(negative(x), m) for x, m in groups], n + 1 - k))
    depth, error = min(x.depth for x, _ in groups), Error(EPSILON * n)
    for x, size in groups:
        error = error.then(Error(size * x.error.relative, size * x.error.absolute, x.error.cause))
    low, high = (_kth_end(groups, k, upper) for upper in (False, True))
    atoms = _atoms_of_order(groups, k, (low.high, high.high))
    return law_of(atoms, _density_of_order(groups, k, (low, high), depth), depth, 1.0, error)


def _kth_end(groups: Sequence[Copies], k: int, upper: bool) -> DoubleDouble:
    def end(x: Law) -> DoubleDouble:
        ends = [DoubleDouble(x.atoms.limits[upper])] if x.atoms else []
        ends += [x.density.upper if upper else x.density.lower] if x.density else []
        return max(ends) if upper else min(ends)

    for point, size in sorted((end(x), size) for x, size in groups):
        if (k := k - size) <= 0:
            return point
    return INFINITY if upper else MINUS_INFINITY


@cache
def _log_ways(n: int, rows: int) -> Floats:
    ways, logs = 1, []
    for j in range(rows):
        logs.append(math.log(ways))
        ways = ways * (n - j) // (j + 1)
    return np.array(logs)


def _log_binomial(n: int, counts: Indices, log_p: Floats, log_q: Floats) -> Floats:
    """log P(so many successes in n trials): a row for each count, a column for each p."""
    j = counts[:, None]
    with np.errstate(invalid="ignore"):
        powers = np.where(j > 0, j * log_p, 0.0) + np.where(j < n, (n - j) * log_q, 0.0)
    return np.asarray(_log_ways(n, n + 1)[j] + powers)


def _counts(n: int, rows: int, below: Floats, above: Floats) -> Floats:
    """log P(j of n copies lie below x), for j < rows."""
    return _log_binomial(n, np.arange(min(n + 1, rows)), below, above)


def _both(first: Floats, second: Floats, rows: int, only_last: bool = False) -> Floats:
    """The table of the sum of two counts, to so many rows. All are logarithms."""
    first, second = sorted((first, second), key=len)
    total = np.full((rows, first.shape[1]), -np.inf)
    for j, row in enumerate(first):
        start, stop = rows - 1 if only_last else j, min(rows, j + len(second))
        total[start:stop] = np.logaddexp(total[start:stop], row + second[start - j : stop - j])
    return total


def _density_of_order(
    groups: Sequence[Copies], k: int, window: tuple[DoubleDouble, DoubleDouble], depth: float
) -> Density | None:
    """The sum over the copies of f times P(exactly k - 1 of the others are below)."""
    operands = [x.density for x, _ in groups if x.density]
    snap = common_snap([x for x, _ in groups])
    support = union((i for d in operands for i in within(d.support, window, snap)), snap)
    if not support:
        return None

    def levels(at: Positions) -> Floats:
        # The count below, among the groups so far: with no copy at x, and with one there.
        plain, marked = np.zeros((1, at.size.size)), np.full((1, at.size.size), -np.inf)
        for index, (x, size) in enumerate(groups, 1):
            tails, is_last = log_tails_at(x, at), index == len(groups)
            counts = _counts(size, k, *tails)
            marked = _both(marked, counts, k, is_last)
            if x.density:
                one_here = _counts(size - 1, k, *tails) + (x.density.levels(at) + math.log(size))
                marked = np.logaddexp(marked, _both(plain, one_here, k, is_last))
            plain = plain if is_last else _both(plain, counts, k)
        return np.asarray(marked[k - 1])

    features = [feature for x, _ in groups for feature in cdf_features(x)]
    noise = EPSILON * k
    return fit_levels(levels, support, features, depth, operands=operands, snap=snap, noise=noise)


def _atoms_of_order(groups: Sequence[Copies], k: int, limits: tuple[float, float]) -> Atoms | None:
    places = pooled([x.atoms for x, _ in groups])
    if places is None:
        return None
    n = sum(size for _, size in groups)

    def log_chances(ties: bool) -> tuple[Floats, Floats]:
        """That fewer than k copies are below each place (or at it), and that more are."""
        tables = [
            _counts(
                size,
                n + 1,
                log_tail_masses(x, places.points, False, ties),
                log_tail_masses(x, places.points, True, not ties),
            )
            for x, size in groups
        ]
        table = reduce(lambda a, b: _both(a, b, len(a) + len(b) - 1), tables)
        return np.logaddexp.reduce(table[:k]), np.logaddexp.reduce(table[k:])

    (not_before, before), (after, not_after) = log_chances(False), log_chances(True)
    from_below = not_after < not_before
    outer, inner = np.where(from_below, not_after, not_before), np.where(from_below, before, after)
    with np.errstate(invalid="ignore"):
        logs = np.where(inner < outer, outer + log_one_minus_exp(inner - outer), -np.inf)
    return gathered(
        places.points, np.exp(logs), places.slack, logs, limits if places.is_cut_short else None
    )


def rank_among(x: Law, y: Law, n: int) -> Law:
    """1 plus the number of n - 1 copies of Y that exceed X. One of the two has no atoms."""
    depth, counts = min(x.depth, y.depth), np.arange(n)
    error = x.error.then(
        Error(y.error.relative * math.sqrt(n), n * y.error.absolute, y.error.cause)
    )
    logs = np.full(n, -np.inf)
    if x.atoms:
        points = x.atoms.points
        above, below = (log_tail_masses(y, points, upper, False) for upper in (True, False))
        terms = _log_binomial(n - 1, counts, above, below) + x.atoms.log_masses
        logs = special.logsumexp(terms, axis=1)
    if x.density:
        # Fitted again, so that its panels end wherever the cdf of Y breaks.
        features = [*x.density.features, *cdf_features(y)]
        density = fit_levels(
            x.density.levels, x.density.support, features, depth, operands=[x.density]
        )

        def chances(span: Span, wanted: Indices) -> Floats:
            below, above = log_tails_at(y, span.nodes)
            return _log_binomial(n - 1, wanted, above, below)

        averager = Averager(density, depth)
        logs = np.logaddexp(logs, averager.log_means(chances, n))
        error = error.then(density.error).then(averager.error)
    error = error.then(ROUNDING).then(Error(EPSILON * n))
    return law_of(
        gathered(np.arange(1.0, n + 1), np.exp(logs), None, logs), None, depth, x.mass, error
    )

"""Comparisons of two distributions."""

import math
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pacalpy._algebra import arithmetic
from pacalpy._algebra.mixtures import mix
from pacalpy._base.checks import PROBABILITY, require, require_row
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Array, Floats
from pacalpy._families.bounded import UniformDistr
from pacalpy._laws import queries
from pacalpy._laws.law import Law
from pacalpy._laws.tails import cdf_features
from pacalpy._piecewise.accuracy import GREATEST_DEPTH, USUAL_DEPTH
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.integrals import integrate
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import union, within
from pacalpy._variables.arguments import require_distr
from pacalpy._variables.distr import Distr
from pacalpy._variables.iid import iid_min
from pacalpy._variables.pointwise import elementwise


def _laws(owner: str, a: Distr, b: Distr) -> tuple[Law, Law]:
    return require_distr(owner, "a", a)._law(), require_distr(owner, "b", b)._law()


def prob_greater(a: Distr, b: Distr) -> float:
    """P(A > B) for independent A and B. Ties do not count.

    Parameters
    ----------
    a, b : Distr
        The two laws, which may be continuous, discrete or mixed.
    """
    difference = arithmetic.subtract(*_laws("prob_greater", a, b))
    return float(queries.tail_masses(difference, np.zeros(1), upper=True, ties=False)[0])


def _log_overlap(x: Law, y: Law) -> tuple[float, bool]:
    """log of Bhattacharyya's coefficient, and whether a deeper fit could add to it."""
    terms, may_grow = [-math.inf], False
    if x.atoms and y.atoms:
        theirs = queries.masses_at(y, x.atoms.points, in_logs=True)
        terms += (0.5 * (x.atoms.log_masses + theirs)).tolist()
        (low, high), (other_low, other_high) = x.atoms.limits, y.atoms.limits
        meet = max(low, other_low) <= min(high, other_high)
        unseen = max(terms) > -math.inf or not _interleaved(x.atoms.points, y.atoms.points)
        may_grow = meet and unseen and (x.atoms.is_cut_short or y.atoms.is_cut_short)
    if (f := x.density) and (g := y.density):
        snap = min(f.snap, g.snap)
        support = union(part for window in g.support for part in within(f.support, window, snap))
        if support:
            features = cdf_features(x) + cdf_features(y)
            product = fit_levels(
                lambda at: 0.5 * (f.levels(at) + g.levels(at)),
                support,
                features,
                min(x.depth, y.depth),
                operands=[f, g],
                snap=snap,
            )
            terms.append(product.log_mass)
            may_grow = True
    return min(float(special.logsumexp(terms)), 0.0), may_grow


def _interleaved(first: Floats, second: Floats) -> bool:
    return bool(max(first[0], second[0]) < min(first[-1], second[-1]))


def _log_coefficient(owner: str, a: Distr, b: Distr, least: float) -> float:
    """Fits the laws as deep as it takes, unless the logarithm is plainly below `least`."""
    (x, y), depth = _laws(owner, a, b), USUAL_DEPTH
    while True:
        log_overlap, may_grow = _log_overlap(x, y)
        unseen = 40 - 0.5 * depth  # what the tails beyond the fits can add is below this
        if not may_grow or max(log_overlap, least) > unseen:
            return log_overlap
        if depth >= GREATEST_DEPTH or min(x.depth, y.depth) < 0.95 * depth:
            warn(
                f"{owner}: {a!r:.60} and {b!r:.60} meet too far out in their tails to be computed. "
                "The answer is an extrapolation.",
                AccuracyWarning,
            )
            return log_overlap
        depth *= 4
        x, y = a._law_at(depth), b._law_at(depth)


def _shortfall(x: Law, y: Law) -> float:
    """1 - BC without cancellation: the mean of 1 - sech(log(f / g) / 2) under (f + g) / 2."""

    def gap(first: Floats, second: Floats) -> Floats:
        with np.errstate(all="ignore"):
            half = 0.5 * np.abs(first - second)
            gaps: Floats = np.expm1(-half) ** 2 / (1 + np.exp(-2 * half))
        return np.nan_to_num(gaps)

    def levels(law: Law, at: Positions) -> Floats:
        return law.density.levels(at) if law.density else np.full(at.size.shape, -np.inf)

    both, total = mix([0.5, 0.5], [x, y]), 0.0
    if both.atoms:
        logs = [queries.masses_at(law, both.atoms.points, in_logs=True) for law in (x, y)]
        total += float(both.atoms.masses @ gap(*logs))
    if both.density:
        total += integrate(both.density, lambda at, _: gap(levels(x, at), levels(y, at)))[0]
    return total


_ALIKE = -1e-3  # above this logarithm of the coefficient, 1 less it would lose digits


def bhattacharyya_coefficient(a: Distr, b: Distr) -> float:
    """The integral of sqrt(f_a f_b), plus the sum of sqrt(p_a p_b) over the atoms.

    Parameters
    ----------
    a, b : Distr
        The two laws, which may be continuous, discrete or mixed.
    """
    return math.exp(_log_coefficient("bhattacharyya_coefficient", a, b, least=-745))


def bhattacharyya_distance(a: Distr, b: Distr) -> float:
    """Minus the logarithm of `bhattacharyya_coefficient`, even where that underflows.

    Parameters
    ----------
    a, b : Distr
        The two laws, which may be continuous, discrete or mixed.
    """
    log_overlap = _log_coefficient("bhattacharyya_distance", a, b, least=-math.inf)
    return -(log_overlap if log_overlap < _ALIKE else math.log1p(-_shortfall(a._law(), b._law())))


def hellinger_distance(a: Distr, b: Distr) -> float:
    """The root of 1 less `bhattacharyya_coefficient`: 0 for equal laws, 1 for disjoint ones.

    Parameters
    ----------
    a, b : Distr
        The two laws, which may be continuous, discrete or mixed.
    """
    log_overlap = _log_coefficient("hellinger_distance", a, b, least=-40)
    if log_overlap < _ALIKE:
        return math.sqrt(-math.expm1(log_overlap))
    return math.sqrt(_shortfall(a._law(), b._law()))


def delta(a: Distr, b: Distr, ps: Array | None = None) -> tuple[Floats, Floats]:
    """The points of a delta plot.

    Parameters
    ----------
    a, b : Distr
        The two laws, which may be continuous, discrete or mixed.
    ps : array_like, optional
        The probabilities, by default 0.005, 0.015, ..., 0.995.

    Returns
    -------
    means, differences : ndarray
        The mean of the two laws' quantiles at each probability, and b's less a's.
    """
    p = np.arange(1, 200, 2) / 200 if ps is None else require_row("delta", "ps", ps, PROBABILITY)
    first = require_distr("delta", "a", a).quantile(p)
    second = require_distr("delta", "b", b).quantile(p)
    with np.errstate(invalid="ignore"):  # at 0 and 1 both may be infinite
        return 0.5 * (first + second), second - first


def _baseline(owner: str, a: Distr, b: Distr | None) -> tuple[Distr, float]:
    """b or its default, and a's mean less b's: nan if that is 0 to rounding, or not finite."""
    require_distr(owner, "a", a)
    if b is None:
        low, high = a.range()
        if not math.isfinite(high - low):
            raise ValueError(
                f"{owner}: {a!r:.80} is unbounded, so there is no uniform law on its support. "
                "Pass b; for the economists' curve it is ConstDistr(0)."
            )
        b = UniformDistr(low, high) if low < high else a
    means = a.mean(), require_distr(owner, "b", b).mean()
    size = max(map(abs, means)) + 10 * max(a.iqrange(0.05), b.iqrange(0.05))
    gap = means[0] - means[1]
    return b, gap if 1e-15 * size < abs(gap) < math.inf else math.nan


def _quantile_integral(d: Distr, p: float) -> float:
    """The integral of the quantile function from 0 to p, which is p q - E max(q - X, 0)."""
    if p in (0, 1):
        return p * d.mean()
    q = d.quantile(p)
    return p * q + d.partial_moment(-math.inf, q, 1, q)


@overload
def lorenz(p: float, a: Distr, b: Distr | None = None) -> float: ...
@overload
def lorenz(p: Array, a: Distr, b: Distr | None = None) -> Floats: ...
def lorenz(p: ArrayLike, a: Distr, b: Distr | None = None) -> Any:
    """The share of the difference between two means that comes from the quantiles below p.

    Parameters
    ----------
    p : float or array_like
        Probabilities, from 0 to 1.
    a : Distr
        The law that is described.
    b : Distr, optional
        The baseline, by default the uniform law on a's support. ``ConstDistr(0)`` gives the
        economists' curve.

    Returns
    -------
    float or ndarray
        The integral of Q_a - Q_b up to p, over that up to 1. It is nan if the means are equal.
    """
    other, gap = _baseline("lorenz", a, b)

    def share(level: float) -> float:
        if math.isnan(level) or math.isnan(gap + require("lorenz", "p", level, PROBABILITY)):
            return math.nan
        return (_quantile_integral(a, level) - _quantile_integral(other, level)) / gap

    return elementwise("lorenz", lambda ps: np.array([share(level) for level in ps.tolist()]), p)


def gini(a: Distr, b: Distr | None = None) -> float:
    """The area under `lorenz`. The economists' index is ``1 - 2 * gini(a, ConstDistr(0))``.

    Parameters
    ----------
    a : Distr
        The law that is described.
    b : Distr, optional
        The baseline, by default the uniform law on a's support.
    """
    other, gap = _baseline("gini", a, b)
    if math.isnan(gap):
        return math.nan
    # The integral of (1 - p) Q(p) is half the mean of the lesser of two copies.
    return 0.5 * (iid_min(a, 2).mean() - iid_min(other, 2).mean()) / gap

"""Correlated draws from any laws, as quantiles at the probabilities of correlated normals."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pacalpy._base.checks import Domain, as_floats, require, require_whole
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats, Seed
from pacalpy._numerics.quadrature.rules import legendre_rule
from pacalpy._variables.arguments import require_distr, require_distrs
from pacalpy._variables.distr import Distr
from pacalpy._variables.sampling import generator, shape_of

_CORRELATION = Domain("between -1 and 1", -1, 1, includes_low=True, includes_high=True)
_ROUNDING = 1e-10  # of a correlation matrix, and of the ends of a correlation's range
_FARTHEST_SCORE = 37  # beyond it a normal tail underflows
_MOST_TERMS = 3000
_MOST_JUMPS = 2000


def _at_scores(d: Distr, z: Floats) -> Floats:
    """Q(Phi(z)), from the nearer tail."""
    values, tail, upper = np.empty_like(z), special.ndtr(-np.abs(z)), z > 0
    values[upper], values[~upper] = d.isf(tail[upper]), d.quantile(tail[~upper])
    return values


def _break_scores(d: Distr) -> Floats:
    """The sizes of the z at which Q(Phi(z)) jumps or has a kink."""
    law = d._law()
    points = [f.at.high for f in law.density.features if f.blur == 0] if law.density else []
    if law.atoms:
        points += law.atoms.points[np.argsort(-law.atoms.masses)[:_MOST_JUMPS]].tolist()
    at = np.array(points)
    below, above, mass = d.cdf(at), d.sf(at), d.pmf(at)
    tails = np.append(np.minimum(below, above), np.minimum(below - mass, above + mass))
    scores: Floats = np.abs(special.ndtri(tails[tails > 1e-40]))
    return scores


def _rule(breaks: Floats) -> tuple[Floats, Floats]:
    """Gauss's rule on short panels, symmetric about 0, that close in on each break."""
    grading = 0.1 ** np.arange(1, 9) if breaks.size < 40 else np.empty(0)
    near = breaks[:, None] + np.concatenate([[0.0], grading, -grading])
    edges = np.unique(np.append(np.arange(0, _FARTHEST_SCORE + 0.1, 0.25), np.abs(near)))
    nodes, weights = legendre_rule(16)
    widths = np.diff(edges)[:, None]
    z, w = (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
    return np.append(-z[::-1], z), np.append(w[::-1], w)


def _hermite_products(z: Floats, bell: Floats, f: Floats, g: Floats) -> tuple[Floats, float]:
    """a_k b_k, for the coefficients of f and g in Hermite's orthonormal polynomials.

    Also a bound on the sum of the sizes of the later products. f, g and `bell` are all multiplied
    by the roots of the rule's weights and of the normal density.
    """
    products, left = [0.0], np.array([f @ f, g @ g])
    previous, current = bell, z * bell
    for k in range(1, _MOST_TERMS):
        pair = np.array([f @ current, g @ current])
        products.append(pair.prod())
        left -= pair**2
        if left.min() < 1e-14 and abs(products[-1]) < 1e-14:
            return np.array(products), 0.0
        previous, current = current, (z * current - math.sqrt(k) * previous) / math.sqrt(k + 1)
    return np.array(products), math.sqrt(abs(left.prod()))


def copula_correlation(a: Distr, b: Distr, target: float) -> float:
    """The correlation of two normals that gives Q_a(Phi(Z1)) and Q_b(Phi(Z2)) a wanted one.

    Parameters
    ----------
    a, b : Distr
        Their variances must be positive and finite.
    target : float
        Pearson's correlation. Unlike laws cannot reach 1 or -1, and a ValueError gives the range.
    """
    from scipy.optimize import brentq

    owner = "copula_correlation"
    wanted = require(owner, "target", target, _CORRELATION)
    for name, d in (("a", a), ("b", b)):
        if not 0 < require_distr(owner, name, d).std() < math.inf:
            raise ValueError(
                f"{owner}: {d!r:.80} has the standard deviation {d.std()}, and so no correlation."
            )
    if wanted == 0:
        return 0.0
    z, weights = _rule(np.unique(np.append(_break_scores(a), _break_scores(b))))
    bell = np.sqrt(weights / math.sqrt(2 * math.pi)) * np.exp(-0.25 * z**2)
    f, g = (bell * (_at_scores(d, z) - d.mean()) / d.std() for d in (a, b))
    least, greatest = float(f @ g[::-1]), float(f @ g)
    if not least - _ROUNDING <= wanted <= greatest + _ROUNDING:
        raise ValueError(
            f"{owner}: {a!r:.60} and {b!r:.60} can only have a correlation from {least:.6g} to "
            f"{greatest:.6g}, got {target!r}."
        )
    end, reach = (1.0, greatest) if wanted > 0 else (-1.0, least)
    if abs(wanted) >= abs(reach) - 1e-14:
        return end

    # Mehler's formula: the correlation is the sum of a_k b_k rho^k. One more term makes up for
    # those that are left out, so that the end is exact.
    with np.errstate(under="ignore"):
        products, neglected = _hermite_products(z, bell, f, g)
        shortfall = (reach - np.polynomial.polynomial.polyval(end, products)) * end**products.size
        series = np.polynomial.Polynomial(np.append(products, shortfall))
        rho = float(brentq(lambda rho: series(rho) - wanted, 0.0, end, xtol=1e-15))
    error = max(2 * neglected * abs(rho) ** products.size, *(abs(float(h @ h) - 1) for h in (f, g)))
    if error > 1e-8:
        warn(f"{owner}: the correlation reached may be wrong by {error:.1e}.", AccuracyWarning)
    return rho


def _correlation_matrix(corr: ArrayLike, size: int) -> Floats:
    owner = "correlated_rand"
    matrix = np.array(as_floats(owner, "corr", corr))
    if matrix.shape != (size, size):
        raise ValueError(
            f"{owner}: corr must be a {size} by {size} matrix, with a row for each of ds, "
            f"got the shape {matrix.shape}."
        )
    for (i, j), value in np.ndenumerate(matrix):
        if i == j and not abs(value - 1) <= _ROUNDING:
            raise ValueError(f"{owner}: corr[{i}][{i}] must be 1, got {value}.")
        if i != j:
            require(owner, f"corr[{i}][{j}]", float(value), _CORRELATION)
        if abs(value - matrix[j, i]) > _ROUNDING:
            raise ValueError(
                f"{owner}: corr must be symmetric, but corr[{i}][{j}] is {value} and "
                f"corr[{j}][{i}] is {matrix[j, i]}."
            )
    return matrix


def _root(matrix: Floats, name: str) -> Floats:
    """The symmetric square root, which a singular matrix has too, and which is unique."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -_ROUNDING:
        raise ValueError(
            f"correlated_rand: {name} must be positive semi-definite, but has the eigenvalue "
            f"{eigenvalues[0]:.3g}. These correlations cannot all hold at once."
        )
    root: Floats = (vectors * np.sqrt(np.where(eigenvalues > 1e-14, eigenvalues, 0))) @ vectors.T
    return root


def correlated_rand(
    ds: Sequence[Distr], corr: ArrayLike, n: int, adjust: bool = False, rng: Seed = None
) -> Floats:
    """Draws from several laws that are joined by a normal copula.

    Parameters
    ----------
    ds : sequence of Distr
        The marginal laws.
    corr : array_like
        The correlation matrix of the underlying normals.
    n : int
        The number of draws.
    adjust : bool
        If True, `corr` holds the Pearson correlations wanted of the draws themselves, and each
        goes through `copula_correlation`.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without it the draws follow NumPy's global state.

    Returns
    -------
    ndarray
        n rows, with a column for each law.
    """
    laws = require_distrs("correlated_rand", "ds", ds)
    matrix = _correlation_matrix(corr, len(laws))
    shape = shape_of((require_whole("correlated_rand", "n", n, 0), len(laws)))
    root = _root(matrix, "corr")
    if adjust:
        for i, j in combinations(range(len(laws)), 2):
            matrix[i, j] = matrix[j, i] = copula_correlation(laws[i], laws[j], float(matrix[i, j]))
        root = _root(matrix, "corr, once adjusted,")
    scores = generator(rng).standard_normal(shape) @ root
    return np.column_stack([_at_scores(d, z) for d, z in zip(laws, scores.T, strict=True)])

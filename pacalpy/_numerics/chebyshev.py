"""Chebyshev interpolation: the nodes, the transform to a series, and the rule for convergence.

The nodes are the roots of T_n, which avoid the ends of [-1, 1], where a function may be singular.
A series is a row of coefficients, in the last axis. `_ext/panels.pyx` has the same for the compiled
fit. See Trefethen, *Approximation Theory and Approximation Practice* (2013).
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from pacalpy._base.typing import Floats, Mask

# A series has stopped falling if its last coefficients are above this share of those a few places
# earlier. That of a smooth function, at this depth, falls by far more over such a stretch.
_PLATEAU = 0.2
_EARLIER = slice(-8, -5)


@cache
def shares(size: int) -> Floats:
    """The nodes as shares of an interval, ascending. Those near 0 keep their relative accuracy."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / (2 * size)) ** 2


@cache
def nodes(size: int) -> Floats:
    """On [-1, 1], ascending."""
    return np.asarray(chebyshev.chebpts1(size), dtype=np.float64)


def basis(t: Floats, size: int) -> Floats:
    """T_0(t) to T_(size - 1)(t), in a new last axis."""
    return np.asarray(chebyshev.chebvander(t, size - 1), dtype=np.float64)


def transform_at(t: Floats) -> Floats:
    """The matrix that takes values at these points to their series, from the right."""
    return np.asarray(np.linalg.inv(basis(t, t.size)).T, dtype=np.float64)


@cache
def _transform(size: int) -> Floats:
    """`transform_at` the nodes: the discrete cosine transform.

    Each angle is reduced in whole numbers, which leaves every entry within one rounding.
    """
    steps = np.outer(2 * np.arange(size)[::-1] + 1, np.arange(size)) % (4 * size)
    cosines = np.sin(np.pi * (size - np.minimum(steps, 4 * size - steps)) / (2 * size))
    return np.asarray(cosines * np.where(np.arange(size) == 0, 1, 2) / size, dtype=np.float64)


def series_of(values: Floats, transform: Floats | None = None) -> Floats:
    """From values at the nodes, or at the points for which a transform was made.

    A middle value is taken out first. So a constant is exact, and rounding is in proportion to
    how much the values vary and not to how large they are.
    """
    size = values.shape[-1]
    middle = values[..., size // 2]
    series = (values - middle[..., None]) @ (_transform(size) if transform is None else transform)
    series[..., 0] += middle
    return series


def summed(series: np.ndarray, t: Floats) -> Floats:
    """Row i of the series at t[i], by Clenshaw's recurrence."""
    return np.asarray(chebyshev.chebval(t, series.T, tensor=False))


@cache
def derivative_matrix(size: int) -> Floats:
    """Takes a series to that of its derivative by the share (t + 1) / 2, from the right."""
    return np.pad(2 * chebyshev.chebder(np.eye(size), axis=1), ((0, 0), (0, 1)))


def tail_size(series: Floats, terms: int = 2) -> Floats:
    """The greatest of its last coefficients, which estimates its error.

    Two are the fewest that will do for any function, since symmetry can remove every other one.
    """
    return np.asarray(np.abs(series[..., -terms:]).max(axis=-1))


def has_plateau(series: Floats, ceiling: Floats | float) -> Mask:
    """Whether its coefficients have stopped falling, below the ceiling.

    What is left is then the noise of the values, and more nodes would gain nothing. So a series has
    converged if its `tail_size` is within the rounding that is known, or else if it has a plateau
    (after Aurentz and Trefethen, "Chopping a Chebyshev series", 2017).
    """
    last = tail_size(series)
    earlier = np.abs(series[..., _EARLIER]).max(axis=-1)
    return np.asarray((last < ceiling) & (last > _PLATEAU * earlier))

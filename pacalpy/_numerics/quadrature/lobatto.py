"""Adaptive Gauss-Lobatto quadrature of a function that need be neither positive nor smooth.

Each piece is halved until the rule on it agrees with the rule on its halves (Gander and Gautschi,
2000). All the pieces of a round are evaluated in one call.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._numerics.quadrature.rules import lobatto_rule

# From the number of a first piece and a point in it, for each of some points.
Integrand: TypeAlias = Callable[[Indices, Floats], Floats]

_NODES = 25  # enough for a panel of a density to pass at once
_ROUNDS = 60  # by then a piece round a jump is as narrow as rounding
_MOST_PIECES = 20_000  # in one round. More would be chasing noise
_TOLERANCE = 1e-15  # for one piece, as a share of the integral of |f| over all of them


def integral(integrand: Integrand, low: Floats, high: Floats) -> tuple[float, float]:
    """The sum of the integrals over the pieces, and an estimate of its error."""
    piece, total, size = np.arange(low.size), 0.0, 0.0
    whole, _ = _by_rule(integrand, piece, low, high)
    for remaining in range(_ROUNDS, 0, -1):
        middle, piece = 0.5 * (low + high), np.repeat(piece, 2)
        low, high = np.column_stack([low, middle]).ravel(), np.column_stack([middle, high]).ravel()
        values, sizes = _by_rule(integrand, piece, low, high)
        if not np.isfinite(values).all():
            return float(values.sum()), 0.0
        misses = np.abs(values[0::2] + values[1::2] - whole)
        again = np.repeat(misses > _TOLERANCE * (size + sizes.sum()), 2)
        if remaining == 1 or not 0 < again.sum() < _MOST_PIECES:
            break
        total += math.fsum(values[~again])
        size += sizes[~again].sum()
        piece, low, high, whole = piece[again], low[again], high[again], values[again]
    return total + math.fsum(values), float(misses.sum())


def _by_rule(
    integrand: Integrand, piece: Indices, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """For each piece, the integral and that of the absolute value."""
    nodes, weights = lobatto_rule(_NODES)
    points = low[:, None] + np.outer(high - low, nodes)
    values = integrand(np.repeat(piece, _NODES), points.ravel()).reshape(points.shape)
    with np.errstate(all="ignore"):
        terms = values * (high - low)[:, None]
        return terms @ weights, np.abs(terms) @ weights

"""Many integrals of positive functions at once, in logarithms, over distances from anchors.

A panel that spans a wide ratio is integrated in the logarithm of the distance. One that reaches
the anchor is tried as it is. If that fails, it gives up an ever larger ratio of itself to such a
panel, and the rest is integrated in a root of the distance, which smooths a pole or a logarithm.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial import legendre

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._piecewise.accuracy import EPSILON

# Given the numbers of some pieces and a distance in each: the logarithm of the integrand.
Integrand: TypeAlias = Callable[[Indices, Floats], Floats]
# From the logarithms of the totals so far, those of what the errors are measured against.
Yardstick: TypeAlias = Callable[[Floats], Floats]

NEAREST = 1e-280  # the distance that stands for an anchor itself
_NODES = 24
_WIDE = 6.0  # a ratio of distances
_ROOT = 6
_ROUNDS = 48
_MOST_PANELS = 150  # that one integral may divide in a round, besides its first pieces
_CHUNK = 400 * _NODES  # small enough for the temporaries to stay in the cache


@cache
def _rule() -> tuple[Floats, Floats, Floats]:
    """Gauss's nodes and weights on [0, 1], and the matrix for the last six coefficients."""
    x, w = legendre.leggauss(_NODES)
    last = legendre.legvander(x, _NODES - 1)[:, -6:] * (w * np.sqrt(_NODES))[:, None]
    return 0.5 * (x + 1), 0.5 * w, last


def log_sums(owner: Indices, logs: Floats, count: int) -> Floats:
    """For each of `count` owners, the logarithm of the sum of its terms."""
    top = np.full(count, -1e300)
    np.maximum.at(top, owner, logs)
    return top + np.log(np.bincount(owner, np.exp(logs - top[owner]), count))


def log_integrals(
    integrand: Integrand,
    owner: Indices,
    low: Floats,
    high: Floats,
    count: int,
    tolerance: float,
    yardstick: Yardstick = np.asarray,
    bulk: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """For each owner, the logarithms of the integral over its pieces and of what stayed in doubt.

    Nan counts as nothing. A piece that ends within `bulk` is first tried without logarithms.
    """
    piece, ratio = np.arange(owner.size), np.full(owner.size, _WIDE)
    kept, doubt = np.full(count, -np.inf), np.full(count, -np.inf)
    allowed = _MOST_PANELS + np.bincount(owner, minlength=count)
    for remaining in range(_ROUNDS, 0, -1):
        if piece.size == 0:
            break
        at_anchor = low < 1e-100 * np.minimum(high, 1e-50)
        is_wide = ~at_anchor & (high > _WIDE * low)
        in_logs = is_wide & (high > bulk) if remaining == _ROUNDS else is_wide
        value, error = _panels(integrand, piece, low, high, in_logs, at_anchor & (ratio > _WIDE))
        whose = owner[piece]
        whole = yardstick(np.logaddexp(kept, log_sums(whose, value, count)))
        wanting = error > whole[whose] + np.log(tolerance)
        crowded = np.bincount(whose[wanting], minlength=count) > allowed
        divided = wanting & ~crowded[whose] & (high - low > 1e-14 * high) & (remaining > 1)
        kept = np.logaddexp(kept, log_sums(whose[~divided], value[~divided], count))
        if (given_up := wanting & ~divided).any():
            unsure = np.minimum(error, value)[given_up]
            doubt = np.logaddexp(doubt, log_sums(whose[given_up], unsure, count))

        cut = np.where(is_wide, np.sqrt(low) * np.sqrt(high), 0.5 * (low + high))
        cut = np.where(at_anchor, high / ratio, cut)[divided]
        piece, ratio = np.tile(piece[divided], 2), np.tile(np.minimum(ratio**2, 1e30)[divided], 2)
        low, high = np.append(low[divided], cut), np.append(cut, high[divided])
    return kept, doubt


def _panels(
    integrand: Integrand,
    piece: Indices,
    low: Floats,
    high: Floats,
    in_logs: Mask,
    in_roots: Mask,
) -> tuple[Floats, Floats]:
    """The logarithms of each panel's integral and of its error."""
    nodes, weights, last = _rule()
    width = np.where(in_logs, np.log(high / low), high - low)
    in_roots = in_roots[:, None]
    steps = width[:, None] * np.where(in_roots, nodes**_ROOT, nodes)
    x = np.where(in_logs[:, None], low[:, None] * np.exp(steps), low[:, None] + steps)
    flat, which = x.ravel(), np.repeat(piece, _NODES)
    chunks = [slice(start, start + _CHUNK) for start in range(0, flat.size, _CHUNK)]
    logs = np.concatenate([integrand(which[c], flat[c]) for c in chunks]).reshape(x.shape)
    logs = np.where(logs < np.inf, logs, -np.inf)
    stretch = np.where(in_roots, _ROOT * nodes ** (_ROOT - 1), np.where(in_logs[:, None], x, 1.0))
    logs += np.log(stretch * width[:, None])

    rows, best = np.arange(piece.size), logs.argmax(axis=1)
    top = np.maximum(logs[rows, best], -1e300)
    values = np.exp(logs - top[:, None])
    integral, coefficients = values @ weights, np.abs(values @ last)
    tail, earlier = coefficients[:, 4:].max(axis=1), coefficients[:, :2].max(axis=1)
    # The rule is exact to twice the degree of these coefficients, so their decay goes on helping.
    # Beside an anchor they may hide a weak singularity, whose own decay is slow.
    is_beside = ~in_logs & (high > _WIDE * low)
    error = tail * np.clip(np.nan_to_num(tail / earlier) ** 4, np.where(is_beside, 1e-3, 1e-5), 1.0)
    error[tail < 4 * EPSILON * (12 + np.abs(top) + np.abs(np.log(high)))] = 0.0
    # In roots a pole looks smooth, but may be rounded off before the first node.
    error += in_roots[:, 0] * (0.1 * tail * (error > 0) + values[:, 0] * nodes[0])

    # A peak may hide beside the best node, or between the anchor and the first.
    beside = logs[rows, np.abs(best - 1)], logs[rows, _NODES - 1 - np.abs(_NODES - 2 - best)]
    rise = np.nan_to_num(0.25 * (2 * top - beside[0] - beside[1]), posinf=0.0)
    climbing = is_beside & (logs[:, 0] - logs[:, 1] > np.log(nodes[1] / nodes[0]))
    hidden = np.where(climbing, 60 + 10 * rise, np.maximum(rise - 2, 0))
    return top + np.log(integral), top + np.log(error) + hidden


def cut_at(bulk: Floats, low: Floats, high: Floats) -> tuple[Indices, Floats, Floats]:
    """Ranges that go far past the bulk are cut there. Gives the range that each piece is from."""
    long = np.flatnonzero((2 * low < bulk) & (2 * bulk < high))
    near = high.copy()
    near[long] = bulk[long]
    piece = np.append(np.arange(low.size), long)
    return piece, np.append(low, bulk[long]), np.append(near, high[long])

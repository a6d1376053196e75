"""Many integrals of positive functions at once, in logarithms, over distances from anchors.

A panel that spans a wide ratio is integrated in the logarithm of the distance. One that reaches
the anchor is tried as it is. If that fails, it gives up an ever larger ratio of itself to such a
panel, and the rest is integrated in a root of the distance, which smooths a pole or a logarithm.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._ext.implicit import NEAREST
from pacalpy._ext.implicit.gauss import WIDE, Rule, Variable
from pacalpy._numerics.doubles import HUGE

# Given the numbers of some pieces and a row of distances in each: the logarithm of the integrand.
Integrand: TypeAlias = Callable[[Indices, Floats], Floats]
# From the logarithms of the totals so far, those of what the errors are measured against.
Yardstick: TypeAlias = Callable[[Floats], Floats]

_NODES = 24
_ROUNDS = 48
_MOST_PANELS = 150  # that one integral may divide in a round, besides its first pieces
_CHUNK = 600  # panels, few enough for the temporaries to stay in the cache

_rule = cache(Rule)


def log_sums(owner: Indices, logs: Floats, count: int) -> Floats:
    """For each of `count` owners, the logarithm of the sum of its terms."""
    top = np.full(count, -HUGE)
    np.maximum.at(top, owner, logs)
    return np.asarray(top + np.log(np.bincount(owner, np.exp(logs - top[owner]), count)))


class Quadrature:
    def __init__(self, tolerance: float) -> None:
        self._log_tolerance, self._rule = np.log(tolerance), _rule(_NODES)

    def log_integrals(
        self,
        integrand: Integrand,
        owner: Indices,
        low: Floats,
        high: Floats,
        count: int,
        yardstick: Yardstick = np.asarray,
        bulk: Floats | float = 0.0,
        is_calm: Mask | bool = False,
    ) -> tuple[Floats, Floats]:
        """For each owner, the logarithms of the integral over its pieces and of its doubtful part.

        Nan counts as nothing. A piece that ends within `bulk` is first tried without logarithms.
        One whose anchor `is_calm` is measured from farther away, and so gets no special care there.
        """
        shift = np.where(is_calm & (low <= NEAREST), high, 0.0)
        low, high, bulk = low + shift, high + shift, bulk + shift
        piece, ratio = np.arange(owner.size), np.full(owner.size, WIDE)
        kept, doubt = np.full(count, -np.inf), np.full(count, -np.inf)
        allowed = _MOST_PANELS + np.bincount(owner, minlength=count)
        for remaining in range(_ROUNDS, 0, -1):
            if piece.size == 0:
                break
            at_anchor = low < 1e-100 * np.minimum(high, 1e-50)
            is_wide = ~at_anchor & (high > WIDE * low)
            in_logs = is_wide & (high > bulk) if remaining == _ROUNDS else is_wide
            variable = in_logs * int(Variable.LOGARITHM) + (at_anchor & (ratio > WIDE)) * int(
                Variable.ROOT
            )
            value, error = self._panels(integrand, piece, shift, low, high, variable)
            whose = owner[piece]
            totals = np.logaddexp(kept, log_sums(whose, value, count))
            wanting = error > yardstick(totals)[whose] + self._log_tolerance
            if not wanting.any():
                return totals, doubt
            crowded = np.bincount(whose[wanting], minlength=count) > allowed
            divided = wanting & ~crowded[whose] & (high - low > 1e-14 * high) & (remaining > 1)
            kept = np.logaddexp(kept, log_sums(whose[~divided], value[~divided], count))
            if (given_up := wanting & ~divided).any():
                unsure = np.minimum(error, value)[given_up]
                doubt = np.logaddexp(doubt, log_sums(whose[given_up], unsure, count))

            cut = np.where(is_wide, np.sqrt(low) * np.sqrt(high), 0.5 * (low + high))
            cut = np.where(at_anchor, high / ratio, cut)[divided]
            piece, ratio = piece[divided], np.minimum(ratio[divided] ** 2, 1e30)
            piece, ratio = np.append(piece, piece), np.append(ratio, ratio)
            low, high = np.append(low[divided], cut), np.append(cut, high[divided])
        return kept, doubt

    def _panels(
        self,
        integrand: Integrand,
        piece: Indices,
        shift: Floats,
        low: Floats,
        high: Floats,
        variable: Indices,
    ) -> Floats:
        """The logarithms of each panel's integral and of its error, in two rows."""
        results = []
        for start in range(0, piece.size, _CHUNK):
            chunk = slice(start, start + _CHUNK)
            panels = low[chunk], high[chunk], variable[chunk]
            logs = integrand(piece[chunk], self._rule.points(*panels) - shift[piece[chunk], None])
            results.append(self._rule.integrals(*panels, logs))
        return np.concatenate(results, axis=1)


def cut_at(bulk: Floats, low: Floats, high: Floats) -> tuple[Indices, Floats, Floats]:
    """Ranges that go far past the bulk are cut there. Gives the range that each piece is from."""
    long = np.flatnonzero((2 * low < bulk) & (2 * bulk < high))
    near = high.copy()
    near[long] = bulk[long]
    piece = np.append(np.arange(low.size), long)
    return piece, np.append(low, bulk[long]), np.append(near, high[long])

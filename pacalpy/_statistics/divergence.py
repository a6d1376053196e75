"""How far one law is from another."""

import math
from collections.abc import Callable

import numpy as np

from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Floats
from pacalpy._laws.law import Law
from pacalpy._laws.queries import masses_at
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.integrals import integrate
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import within

_DEPTH = 150.0  # tails are cut off here and twice as deep, to see whether they matter


def kullback_leibler(x: Law, y: Law, y_logpdf: Callable[[Floats], Floats]) -> float:
    """`y_logpdf` is asked only where x reaches deeper into a tail of y than y's fit does."""
    total = 0.0
    if x.atoms:
        logs = masses_at(y, x.atoms.points, in_logs=True)
        if y.density is None and np.isinf(logs).any():
            logs = y_logpdf(x.atoms.points)
        if np.isinf(logs).any():
            return math.inf
        total = float(np.sum(x.atoms.masses * (x.atoms.log_masses - logs)))
    if x.density is None:
        return total
    if y.density is None or not _is_inside(x.density, y.density):
        return math.inf

    shallow, deep = (_integral(x.density, y.density, y_logpdf, d) for d in (_DEPTH, 2 * _DEPTH))
    if not abs(deep) < 1.5 * abs(shallow) + 1e-9:
        return math.inf
    if abs(deep - shallow) > 1e-5 * abs(deep) + 1e-9:
        warn("This divergence owes much to remote tails, and may be too small.", AccuracyWarning)
    return total + deep


def _is_inside(inner: Density, outer: Density) -> bool:
    """Whether the one has no mass outside the other's support, beyond that of rounded ends."""
    for low, high in inner.support:
        shared = within(outer.support, (low, high))
        ends = [low, *(end for interval in shared for end in interval), high]
        for a, b in zip(ends[::2], ends[1::2], strict=True):
            if a < b and not math.isclose(a.high, b.high, rel_tol=1e-15):
                return False
    return True


def _integral(f: Density, g: Density, g_logpdf: Callable[[Floats], Floats], depth: float) -> float:
    def log_ratio(at: Positions, log_f: Floats) -> Floats:
        levels = g.levels(at)
        log_g, counted = levels - at.log_size, log_f + at.log_size > -depth
        unfitted = counted & (levels < -g.depth)
        if unfitted.any():
            log_g[unfitted] = g_logpdf(at.value[unfitted])
        sliver = (log_g == -np.inf) & (at.size < 1e-14 * np.abs(at.high))
        return np.where(counted & ~sliver, log_f - log_g, 0.0)

    return integrate(f, log_ratio)[0]

"""Means over scrambled Sobol points, with errors from independent scrambles (Owen, 1997)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats
from pacalpy._numerics.cubature.rules import Affords, Estimates, Integrand, Tolerance
from pacalpy._numerics.doubles import TINY

_SCRAMBLES = 12
_FIRST_POINTS = 2**6  # of each scramble
# Student's law with 11 degrees of freedom passes this once in 2,500 times.
_STANDARD_ERRORS = 5.0


def sobol_blocks(dimension: int, seed: int, size: int = 2**15) -> Iterator[Floats]:
    """The same endless sequence in every run, with a row for each dimension."""
    from scipy.stats import qmc

    if dimension > qmc.Sobol.MAXDIM:
        raise LimitError(
            f"The formula has {dimension:,} entangled variables, and the limit is "
            f"{qmc.Sobol.MAXDIM:,}. Use iid_sum or its like for those that occur once."
        )
    engine = qmc.Sobol(dimension, bits=52, rng=seed)
    while True:
        yield np.ascontiguousarray(engine.random(size).T) + 2.0**-53


class NormalPoints:
    """The scrambles as standard normal scores. They are kept, for many integrals to share."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self._streams = [sobol_blocks(dimension, seed, _FIRST_POINTS) for seed in range(_SCRAMBLES)]
        self._blocks: list[Floats] = []

    def block(self, number: int) -> Floats:
        """The points that double those of the blocks before, for one scramble after another."""
        while len(self._blocks) <= number:
            count = 2 ** max(len(self._blocks) - 1, 0)
            uniform = np.hstack([next(stream) for stream in self._streams for _ in range(count)])
            self._blocks.append(np.ascontiguousarray(special.ndtri(uniform.T)))
        return self._blocks[number]


class SobolMeans:
    """For `count` functions of standard normal scores at once."""

    def __init__(self, integrand: Integrand, count: int, points: NormalPoints) -> None:
        self._integrand, self._source = integrand, points
        self._sums, self._sizes = np.zeros((count, _SCRAMBLES)), np.zeros(count)
        self._open, self._blocks = np.arange(count), 0
        self._estimates = Estimates(np.zeros(count), np.full(count, np.inf))

    def refined(self, tolerance: Tolerance, affords: Affords) -> Estimates:
        values, errors = self._estimates
        while self._open.size:
            size = _FIRST_POINTS * 2 ** max(self._blocks - 1, 0)
            if not affords(self._open.size, _SCRAMBLES * size):
                break
            samples = self._integrand(self._open, self._source.block(self._blocks))
            self._sums[self._open] += samples.reshape(-1, _SCRAMBLES, size).sum(axis=2)
            self._sizes[self._open] += size
            self._blocks += 1

            means = self._sums / self._sizes[:, None]
            values[:] = means.mean(axis=1)
            scale = np.maximum(np.abs(values), TINY)  # or the squares might underflow
            spread = scale * (means / scale[:, None]).std(axis=1, ddof=1)
            errors[:] = _STANDARD_ERRORS / math.sqrt(_SCRAMBLES) * spread
            self._open = self._open[(errors > tolerance(values))[self._open]]
        return Estimates(values.copy(), errors.copy())

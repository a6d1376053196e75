"""Poisson's law, and Poisson clusters of it."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.discrete import poisson_atoms
from pacalpy._families.discrete_family import Counting
from pacalpy._families.long_counts import (
    WIDEST_LISTED,
    TailFormula,
    poisson_draws,
    saddlepoint_tail,
)
from pacalpy._numerics.special import log_poisson


class Poisson(Counting):
    """Poisson's law with this mean. No part of its tail is cut off.

    Parameters
    ----------
    mean : float
        At least 0.
    """

    def __init__(self, mean: float) -> None:
        self._mean: float = self._parameter("mean", mean, NON_NEGATIVE)
        self._limits = (0.0, math.inf if self._mean else 0.0)

    def _log_mass(self, k: Floats) -> Floats:
        return log_poisson(k, self._mean)

    def _long_tails(self) -> TailFormula | None:
        def tail(k: Floats, upper: bool) -> Floats:
            return saddlepoint_tail(k + 1, math.inf, self._mean - (k + 1), not upper)

        return tail if self.std() > WIDEST_LISTED else None

    def _known_moments(self) -> tuple[float, float]:
        return self._mean, math.sqrt(self._mean)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return poisson_draws(np.full(n, float(self._mean)), rng)


class NeymanA(Counting):
    """Neyman's type A law: the total of ``Poisson(m1)`` clusters, each of size ``Poisson(m2)``.

    Parameters
    ----------
    m1 : float
        The mean number of clusters, positive.
    m2 : float
        The mean size of a cluster, positive.
    """

    def __init__(self, m1: float, m2: float) -> None:
        self._m1: float = self._parameter("m1", m1, POSITIVE)
        self._m2: float = self._parameter("m2", m2, POSITIVE)

    def _log_mass(self, k: Floats) -> Floats:
        blocks = np.array_split(np.maximum(k, 1), 1 + k.size // 2000)
        logs = np.concatenate([self._log_sum_over_clusters(block[:, None]) for block in blocks])
        return np.where(k > 0, logs, self._m1 * math.expm1(-self._m2))

    def _log_sum_over_clusters(self, k: Floats) -> Floats:
        # The terms form one smooth peak in the number of clusters, so a wide one may be summed
        # in strides of half its width: that is the trapezoidal rule, with an error of exp(-8 pi^2).
        peak = k / special.wrightomega(np.log(k) + self._m2 - math.log(self._m1))
        width = peak / np.sqrt(peak + k)
        stride = np.maximum(np.floor(0.5 * width), 1)
        reach = min(48, 2 + math.ceil(24 * width.max(initial=0.0)))
        clusters = np.maximum(np.rint(peak) - reach * stride, 1) + stride * np.arange(2 * reach + 1)
        terms = log_poisson(clusters, self._m1) + log_poisson(k + 0 * clusters, self._m2 * clusters)
        return np.asarray(special.logsumexp(terms, axis=1) + np.log(stride[:, 0]))

    def _bulk(self, depth: float) -> tuple[float, float]:
        # Large clusters give a peak for each number of them, with deep valleys between.
        clusters = poisson_atoms(self._m1, depth)
        assert clusters is not None
        return self.mean(), max(self.std(), self._m2 * (clusters.points[-1] + 1 - self._m1) / 8)

    def _known_moments(self) -> tuple[float, float]:
        return self._m1 * self._m2, math.sqrt(self._m1 * self._m2 * (1 + self._m2))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return poisson_draws(self._m2 * poisson_draws(np.full(n, float(self._m1)), rng), rng)

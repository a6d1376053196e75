"""Pearson's correlation coefficient of normal pairs."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import OPEN_CORRELATION, whole_from
from pacalpy._base.typing import Floats
from pacalpy._families.bounded import BetaDistr
from pacalpy._families.family import Family, Shape
from pacalpy._numerics.special import log_beta_peak
from pacalpy._piecewise.positions import Abscissae
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import placed


class r(Defined):
    """Pearson's r of n independent normal pairs whose true correlation is 0.

    Parameters
    ----------
    n : int
        The number of pairs, at least 3.
    """

    def __init__(self, n: int) -> None:
        shape = self._parameter("n", n, whole_from(3)) / 2 - 1
        self._define(placed(BetaDistr(shape, shape), -1, 2))


def _hypergeometric(c: float, x: Floats) -> Floats:
    """2F1(1/2, 1/2; c; x). For a large c, SciPy's overflows near x = 1, and the series is short."""
    if c < 30:
        return np.asarray(special.hyp2f1(0.5, 0.5, c, x))
    total = np.ones_like(x)
    for j in range(40, 0, -1):
        total = 1 + total * x * ((j - 0.5) ** 2 / (j * (c + j - 1)))
    return total


class rNoncentral(Family):
    """Pearson's r of n independent normal pairs whose true correlation is rho.

    Parameters
    ----------
    n : int
        The number of pairs, at least 3.
    rho : float
        The true correlation, in (-1, 1).
    """

    def __init__(self, n: int, rho: float) -> None:
        self._n: int = self._parameter("n", n, whole_from(3), "f")
        self._rho: float = self._parameter("rho", rho, OPEN_CORRELATION)

    def _shape(self) -> Shape:
        width, power = (1 - self._rho**2) / math.sqrt(self._n), self._n / 2 - 1
        return Shape(self._rho, width, -1.0, 1.0, low_power=power, high_power=power)

    def _logpdf(self, z: Abscissae) -> Floats:
        # Hotelling's formula. Its three large powers are gathered into one of 1 - u^2, where
        # u = (x - rho) / (1 - rho x), so that nothing cancels when n is large.
        n, rho = self._n, self._rho
        side = math.copysign(1, rho)
        gap = (1 - abs(rho)) - rho * z.minus(side)
        u, log_ends = z.minus(rho) / gap, z.log_distance(-1.0) + z.log_distance(1.0)
        far = log_ends + math.log((1 - rho) * (1 + rho)) - 2 * np.log(gap)
        fall = (n - 1) / 2 * np.where(np.abs(u) < 0.7, np.log1p(-u * u), far)
        a = n - 1.0
        log_beta = -a * math.log1p(0.5 / a) - 0.5 * math.log(2 * a + 1) - log_beta_peak(a, 0.5)
        height = math.log((n - 2) / (math.pi * math.sqrt(2))) + log_beta
        rest = np.log(np.sqrt(gap) * _hypergeometric(n - 0.5, 1 - gap / 2))
        return np.asarray(height + fall - 1.5 * log_ends + rest)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        # The parts of the second variable along the first and across it.
        slope = self._rho / math.sqrt((1 - self._rho) * (1 + self._rho))
        along = slope * np.sqrt(rng.chisquare(self._n - 1, n)) + rng.standard_normal(n)
        return np.asarray(along / np.sqrt(along**2 + rng.chisquare(self._n - 2, n)))

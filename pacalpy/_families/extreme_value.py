"""The three laws of extreme values."""

import math
from typing import Any

import numpy as np

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family, Shape
from pacalpy._piecewise.positions import Abscissae


class GumbelDistr(Family):
    """Gumbel's law of maxima: P(X <= x) = exp(-exp(-(x - mu) / sigma)).

    Parameters
    ----------
    mu : float
        The mode.
    sigma : float
        The scale, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, mu: float = 0, sigma: float = 1, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.mu: float = self._parameter("mu", mu)
        self.sigma: float = self._parameter("sigma", sigma, POSITIVE)
        self._place(self.mu, self.sigma)

    def _shape(self) -> Shape:
        return Shape(0.0, 1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return -z.value - np.exp(-z.value)

    def _cdf(self, z: Abscissae) -> Floats:
        return np.exp(-np.exp(-z.value))

    def _sf(self, z: Abscissae) -> Floats:
        return -np.expm1(-np.exp(-z.value))

    def _quantile(self, p: Floats) -> Floats:
        return -np.log(-np.log(p))

    def _isf(self, q: Floats) -> Floats:
        return -np.log(-np.log1p(-q))

    def _moments(self) -> tuple[float, float]:
        return np.euler_gamma, math.pi**2 / 6

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.gumbel(size=n)


class WeibullDistr(Family):
    """Weibull's law: P(X > x) = exp(-(x / lmbda)^k) for x > 0.

    Parameters
    ----------
    k : float
        The shape, positive.
    lmbda : float
        The scale, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, k: float = 3, lmbda: float = 1, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.k: float = self._parameter("k", k, POSITIVE)
        self.lmbda: float = self._parameter("lmbda", lmbda, POSITIVE)
        self._place(scale=self.lmbda)

    def _shape(self) -> Shape:
        return Shape(1.0, min(1.0, 1 / self.k), low=0.0, low_power=self.k)

    def _logpdf(self, z: Abscissae) -> Floats:
        log_z = z.log_positive()
        return math.log(self.k) + (self.k - 1) * log_z - np.exp(self.k * log_z)

    def _cdf(self, z: Abscissae) -> Floats:
        return -np.expm1(-np.exp(self.k * z.log_positive()))

    def _sf(self, z: Abscissae) -> Floats:
        return np.exp(-np.exp(self.k * z.log_positive()))

    def _quantile(self, p: Floats) -> Floats:
        return (-np.log1p(-p)) ** (1 / self.k)

    def _isf(self, q: Floats) -> Floats:
        return (-np.log(q)) ** (1 / self.k)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.weibull(self.k, n)


class FrechetDistr(Family):
    """Frechet's law: P(X <= x) = exp(-((x - m) / s)^-alpha) for x > m.

    Parameters
    ----------
    alpha : float
        The shape, positive. Only moments of a lower order are finite.
    s : float
        The scale, positive.
    m : float
        The lower end.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, alpha: float = 2, s: float = 1, m: float = 0, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.alpha: float = self._parameter("alpha", alpha, POSITIVE)
        self.s: float = self._parameter("s", s, POSITIVE)
        self.m: float = self._parameter("m", m)
        self._place(self.m, self.s)

    def _shape(self) -> Shape:
        return Shape(1.0, min(1.0, 1 / self.alpha), low=0.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        alpha, log_z = self.alpha, z.log_positive()
        return math.log(alpha) - (alpha + 1) * log_z - np.exp(-alpha * log_z)

    def _cdf(self, z: Abscissae) -> Floats:
        return np.exp(-np.exp(-self.alpha * z.log_positive()))

    def _sf(self, z: Abscissae) -> Floats:
        return -np.expm1(-np.exp(-self.alpha * z.log_positive()))

    def _quantile(self, p: Floats) -> Floats:
        return (-np.log(p)) ** (-1 / self.alpha)

    def _isf(self, q: Floats) -> Floats:
        return (-np.log1p(-q)) ** (-1 / self.alpha)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return 1 / rng.weibull(self.alpha, n)

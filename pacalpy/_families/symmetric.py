"""Symmetric laws on the whole line."""

import math
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.family import LEAST_DRAWN_SHAPE, Family, Shape
from pacalpy._numerics.doubles import VERY_LARGE
from pacalpy._numerics.special import LOG_ROOT_TWO_PI, log_beta_peak
from pacalpy._piecewise.positions import Abscissae


class NormalDistr(Family):
    """The normal law with mean mu and standard deviation sigma.

    Parameters
    ----------
    mu : float
        The mean.
    sigma : float
        The standard deviation, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, mu: float = 0.0, sigma: float = 1.0, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.mu: float = self._parameter("mu", mu)
        self.sigma: float = self._parameter("sigma", sigma, POSITIVE)
        self._place(self.mu, self.sigma)

    def _shape(self) -> Shape:
        return Shape(0.0, 1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return -0.5 * z.value**2 - LOG_ROOT_TWO_PI

    def _cdf(self, z: Abscissae) -> Floats:
        return special.ndtr(z.value)

    def _sf(self, z: Abscissae) -> Floats:
        return special.ndtr(-z.value)

    def _quantile(self, p: Floats) -> Floats:
        return special.ndtri(p)

    def _isf(self, q: Floats) -> Floats:
        return -special.ndtri(q)

    def _moments(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(n)


class CauchyDistr(Family):
    """Cauchy's law: density proportional to 1 / (1 + ((x - center) / gamma)^2). It has no mean.

    Parameters
    ----------
    gamma : float
        The scale, positive: half the distance between the quartiles. It comes first.
    center : float
        The median.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, gamma: float = 1.0, center: float = 0.0, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.gamma: float = self._parameter("gamma", gamma, POSITIVE)
        self.center: float = self._parameter("center", center)
        self._place(self.center, self.gamma)

    def _shape(self) -> Shape:
        return Shape(0.0, 0.8)

    def _logpdf(self, z: Abscissae) -> Floats:
        return -_log_one_plus_square(z, 1.0) - math.log(math.pi)

    def _cdf(self, z: Abscissae) -> Floats:
        return np.arctan2(1, -z.value) / math.pi

    def _sf(self, z: Abscissae) -> Floats:
        return np.arctan2(1, z.value) / math.pi

    def _quantile(self, p: Floats) -> Floats:
        return np.where(p < 0.25, -1 / np.tan(math.pi * p), np.tan(math.pi * (p - 0.5)))

    def _isf(self, q: Floats) -> Floats:
        return -self._quantile(q)

    def _moments(self) -> tuple[float, float]:
        return math.nan, math.nan

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_cauchy(n)


class LaplaceDistr(Family):
    """Laplace's law: density exp(-|x - mu| / lmbda) / (2 lmbda).

    Parameters
    ----------
    lmbda : float
        The scale, positive. It comes first, and is not a rate.
    mu : float
        The mean.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, lmbda: float = 1.0, mu: float = 0.0, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.lmbda: float = self._parameter("lmbda", lmbda, POSITIVE)
        self.mu: float = self._parameter("mu", mu)
        self._place(self.mu, self.lmbda)

    def _shape(self) -> Shape:
        return Shape(0.0, 1.4, breaks=[0.0])

    def _logpdf(self, z: Abscissae) -> Floats:
        return -np.abs(z.value) - math.log(2)

    def _cdf(self, z: Abscissae) -> Floats:
        half = 0.5 * np.exp(-np.abs(z.value))
        return np.where(z.value < 0, half, 1 - half)

    def _sf(self, z: Abscissae) -> Floats:
        half = 0.5 * np.exp(-np.abs(z.value))
        return np.where(z.value > 0, half, 1 - half)

    def _quantile(self, p: Floats) -> Floats:
        return np.log(2 * p)

    def _isf(self, q: Floats) -> Floats:
        return -np.log(2 * q)

    def _moments(self) -> tuple[float, float]:
        return 0.0, 2.0

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.laplace(size=n)


class StudentTDistr(Family):
    """Student's t law: density proportional to (1 + x^2 / df)^(-(df + 1) / 2).

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, df: float = 2, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.df: float = self._parameter("df", df, POSITIVE)

    def _shape(self) -> Shape:
        return Shape(0.0, min(1.0, 0.7 * math.sqrt(self.df)))

    def _logpdf(self, z: Abscissae) -> Floats:
        # The constant is 1 / (sqrt(df) B(df/2, 1/2)), written so that nothing large cancels.
        df = self.df
        peak = log_beta_peak(df / 2, 0.5) + 0.5 * (df + 1) * math.log1p(1 / df)
        return peak - 0.5 * (df + 1) * _log_one_plus_square(z, math.sqrt(df))

    def _moments(self) -> tuple[float, float]:
        df = self.df
        if df <= 1:
            return math.nan, math.nan
        return 0.0, df / (df - 2) if df > 2 else math.inf

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        return rng.standard_t(self.df, n) if self.df >= 2 * LEAST_DRAWN_SHAPE else None


def _log_one_plus_square(z: Abscissae, scale: float) -> Floats:
    """log(1 + (z / scale)^2), also where the square would overflow."""
    square = (z.value / scale) ** 2
    if square.max(initial=0.0) < VERY_LARGE:
        return np.log1p(square)
    return np.where(square < VERY_LARGE, np.log1p(square), 2 * (z.log_distance() - math.log(scale)))

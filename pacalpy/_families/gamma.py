"""The gamma law and its close relatives."""

import math
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family, Shape
from pacalpy._numerics.special import LOG_ROOT_TWO_PI, SCIPY_SHAPES, log_gamma_peak, log_shortfall
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined


class ExponentialDistr(Family):
    """The exponential law with rate lmbda, and so with mean 1 / lmbda.

    Parameters
    ----------
    lmbda : float
        The rate, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, lmbda: float = 1, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.lmbda: float = self._parameter("lmbda", lmbda, POSITIVE)
        self._place(scale=ONE / self.lmbda)

    def _shape(self) -> Shape:
        return Shape(0.7, 1.0, low=0.0, low_power=1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return -z.value

    def _cdf(self, z: Abscissae) -> Floats:
        return -np.expm1(-z.value)

    def _sf(self, z: Abscissae) -> Floats:
        return np.exp(-z.value)

    def _quantile(self, p: Floats) -> Floats:
        return -np.log1p(-p)

    def _isf(self, q: Floats) -> Floats:
        return -np.log(q)

    def _moments(self) -> tuple[float, float]:
        return 1.0, 1.0

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_exponential(n)


class GammaDistr(Family):
    """The gamma law: density proportional to x^(k - 1) exp(-x / theta) for x > 0.

    Parameters
    ----------
    k : float
        The shape, positive.
    theta : float
        The scale, positive. The mean is k theta.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, k: float = 2, theta: float = 2, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.k: float = self._parameter("k", k, POSITIVE)
        self.theta: float = self._parameter("theta", theta, POSITIVE)
        self._place(scale=self.theta)

    def _shape(self) -> Shape:
        return Shape(self.k, math.sqrt(max(self.k, 1)), low=0.0, low_power=self.k)

    def _logpdf(self, z: Abscissae) -> Floats:
        k, log_z = self.k, z.log_distance()
        if k < 8:
            return z.log_power(k - 1) - z.value - math.lgamma(k)
        log_ratio = np.where(np.abs(log_z) < 600, np.log(z.value / k), log_z - math.log(k))
        return log_gamma_peak(k) + k * log_shortfall(z.minus(k) / k, log_ratio) - log_z

    def _cdf(self, z: Abscissae) -> Floats | None:
        return np.asarray(special.gammainc(self.k, z.value)) if self.k < SCIPY_SHAPES else None

    def _sf(self, z: Abscissae) -> Floats | None:
        return np.asarray(special.gammaincc(self.k, z.value)) if self.k < SCIPY_SHAPES else None

    def _moments(self) -> tuple[float, float]:
        return self.k, self.k

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_gamma(self.k, n)


class ChiSquareDistr(Defined):
    """The chi-square law, which is ``GammaDistr(df / 2, 2)``.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, df: float = 1, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.df: float = self._parameter("df", df, POSITIVE)
        self._define(GammaDistr(self.df / 2, 2))


class LevyDistr(Family):
    """Levy's law, that of xmin + c / Z^2 for a standard normal Z.

    Parameters
    ----------
    c : float
        The scale, positive.
    xmin : float
        The lower end.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, c: float = 1.0, xmin: float = 0.0, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.c: float = self._parameter("c", c, POSITIVE)
        self.xmin: float = self._parameter("xmin", xmin)
        self._place(self.xmin, self.c)

    def _shape(self) -> Shape:
        return Shape(0.5, 0.5, low=0.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return -0.5 / z.value - 1.5 * z.log_distance() - LOG_ROOT_TWO_PI

    def _cdf(self, z: Abscissae) -> Floats:
        return special.erfc(np.sqrt(0.5 / z.value))

    def _sf(self, z: Abscissae) -> Floats:
        return special.erf(np.sqrt(0.5 / z.value))

    def _quantile(self, p: Floats) -> Floats:
        return 0.5 / special.erfcinv(p) ** 2

    def _isf(self, q: Floats) -> Floats:
        return 0.5 / special.erfinv(q) ** 2

    def _moments(self) -> tuple[float, float]:
        return math.inf, math.inf

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(n) ** -2.0

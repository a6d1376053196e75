"""Positive laws whose upper tail falls like a power."""

import math
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.family import LEAST_DRAWN_SHAPE, Family, Shape
from pacalpy._numerics.special import log_beta_kernel
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE


class ParetoDistr(Family):
    """Pareto's law: P(X > x) = (xmin / x)^alpha for x above xmin.

    Parameters
    ----------
    alpha : float
        The shape, positive. Only moments of a lower order are finite.
    xmin : float
        The lower end, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, alpha: float = 1, xmin: float = 1, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.alpha: float = self._parameter("alpha", alpha, POSITIVE)
        self.xmin: float = self._parameter("xmin", xmin, POSITIVE)
        self._place(scale=self.xmin)

    def _shape(self) -> Shape:
        width = min(1.0, 1 / self.alpha)
        return Shape(ONE + 0.7 * width, width, low=1.0, low_power=1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return math.log(self.alpha) - (self.alpha + 1) * z.log_positive()

    def _cdf(self, z: Abscissae) -> Floats:
        return -np.expm1(-self.alpha * z.log_positive())

    def _sf(self, z: Abscissae) -> Floats:
        return np.exp(-self.alpha * z.log_positive())

    def _quantile(self, p: Floats) -> Floats:
        return np.exp(-np.log1p(-p) / self.alpha)

    def _isf(self, q: Floats) -> Floats:
        return q ** (-1 / self.alpha)

    def _moments(self) -> tuple[float, float]:
        a = self.alpha
        mean = a / (a - 1) if a > 1 else math.inf
        return mean, a / (a - 1) ** 2 / (a - 2) if a > 2 else math.inf

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return 1 + rng.pareto(self.alpha, n)


class LogLogisticDistr(Family):
    """The log-logistic law: P(X <= x) = 1 / (1 + (x / s)^-k) for x > 0.

    Parameters
    ----------
    k : float
        The shape, positive. Only moments of a lower order are finite.
    s : float
        The median, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, k: float, s: float = 1.0, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.k: float = self._parameter("k", k, POSITIVE)
        self.s: float = self._parameter("s", s, POSITIVE)
        self._place(scale=self.s)

    def _shape(self) -> Shape:
        return Shape(1.0, min(1.0, 1.5 / self.k), low=0.0, low_power=self.k)

    def _logpdf(self, z: Abscissae) -> Floats:
        log_z = z.log_positive()
        odds = self.k * log_z
        return math.log(self.k) - log_z + special.log_expit(odds) + special.log_expit(-odds)

    def _cdf(self, z: Abscissae) -> Floats:
        return special.expit(self.k * z.log_positive())

    def _sf(self, z: Abscissae) -> Floats:
        return special.expit(-self.k * z.log_positive())

    def _quantile(self, p: Floats) -> Floats:
        return np.power(p / (1 - p), 1 / self.k)

    def _isf(self, q: Floats) -> Floats:
        return np.power((1 - q) / q, 1 / self.k)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.exp(rng.logistic(size=n) / self.k)


class FDistr(Family):
    """Snedecor's F law, that of (chi-square(df1) / df1) / (chi-square(df2) / df2).

    Parameters
    ----------
    df1, df2 : float
        The degrees of freedom of the numerator and the denominator: positive, whole or not.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, df1: float = 1, df2: float = 1, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.df1: float = self._parameter("df1", df1, POSITIVE)
        self.df2: float = self._parameter("df2", df2, POSITIVE)

    def _shape(self) -> Shape:
        width = min(1.0, math.sqrt(2 / self.df1 + 2 / self.df2))
        knee = self.df2 / self.df1  # where the density turns from one power to the other
        return Shape(
            1.0, width, low=0.0, low_power=self.df1 / 2, bumps=[(knee, knee)] * (knee < 0.3)
        )

    def _logpdf(self, z: Abscissae) -> Floats:
        # X = a z / (a z + b) follows Beta(a, b), and the level of z is its kernel.
        a, b = self.df1 / 2, self.df2 / 2
        log_z = z.log_positive()
        log_odds = log_z + math.log(a / b)
        log_x, log_y = special.log_expit(log_odds), special.log_expit(-log_odds)
        near = a / (a + b) * z.minus(1.0) * np.exp(log_y)
        offset = np.where(log_z < 1, near, -b / (a + b) * np.exp(log_x) * np.expm1(-log_z))
        return log_beta_kernel(a, b, offset, log_x, log_y) - log_z

    def _moments(self) -> tuple[float, float]:
        m, n = self.df1, self.df2
        mean = n / (n - 2) if n > 2 else math.inf
        return mean, 2 * mean**2 * (m + n - 2) / (m * (n - 4)) if n > 4 else math.inf

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        if min(self.df1, self.df2) < 2 * LEAST_DRAWN_SHAPE:
            return None
        return rng.f(self.df1, self.df2, n)

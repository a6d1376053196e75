"""Laws on a finite interval."""

import math
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE, require_ordered
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Family, Shape
from pacalpy._numerics.special import log_beta_kernel
from pacalpy._piecewise.positions import Abscissae


class UniformDistr(Family):
    """The uniform law between a and b.

    Parameters
    ----------
    a, b : float
        The ends, with a < b.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, a: float = 0.0, b: float = 1.0, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.a: float = self._parameter("a", a)
        self.b: float = self._parameter("b", b)
        require_ordered(self._title(), a=self.a, b=self.b)
        self._place(self.a, DoubleDouble(self.b) - self.a)

    def _shape(self) -> Shape:
        return Shape(0.5, 0.35, low=0.0, high=1.0, low_power=1.0, high_power=1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return np.zeros_like(z.value)

    def _cdf(self, z: Abscissae) -> Floats:
        return z.value

    def _sf(self, z: Abscissae) -> Floats:
        return -z.minus(1.0)

    def _moments(self) -> tuple[float, float]:
        return 0.5, 1 / 12

    def _quantile(self, p: Floats) -> Floats:
        return p

    def _isf(self, q: Floats) -> Floats:
        return 1 - q

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.random(n)


class BetaDistr(Family):
    """Density proportional to x^(alpha - 1) (1 - x)^(beta - 1) on [0, 1].

    Parameters
    ----------
    alpha, beta : float
        The shapes, positive. The mean is alpha / (alpha + beta).
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self, alpha: float = 1, beta: float = 1, sym: Any = None, indep: bool = True
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.alpha: float = self._parameter("alpha", alpha, POSITIVE)
        self.beta: float = self._parameter("beta", beta, POSITIVE)

    def _shape(self) -> Shape:
        a, b = self.alpha, self.beta
        width = math.sqrt(max(a, 1) * max(b, 1) / (a + b + 3)) / max(a + b, 1)
        return Shape(
            DoubleDouble(a) / (DoubleDouble(a) + b), width, 0.0, 1.0, low_power=a, high_power=b
        )

    def _logpdf(self, z: Abscissae) -> Floats:
        a, b, x, y = self.alpha, self.beta, z.value, -z.minus(1.0)
        log_x = np.where(x < 0.5, z.log_distance(0.0), np.log1p(-y))
        log_y = np.where(y < 0.5, z.log_distance(1.0), np.log1p(-x))
        if a + b < 12:
            return (a - 1) * log_x + (b - 1) * log_y - special.betaln(a, b)
        offset = z.minus(DoubleDouble(a) / (DoubleDouble(a) + b))
        return log_beta_kernel(a, b, offset, log_x, log_y) - log_x - log_y

    def _moments(self) -> tuple[float, float]:
        a, b = self.alpha, self.beta
        return a / (a + b), a / (a + b) * b / (a + b) / (a + b + 1)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.beta(self.alpha, self.beta, n)


class SemicircleDistr(Family):
    """Wigner's law, whose density is a half ellipse over [-R, R].

    Parameters
    ----------
    R : float
        The radius, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, R: float = 1.0, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.R: float = self._parameter("R", R, POSITIVE)
        self._place(scale=self.R)

    def _shape(self) -> Shape:
        return Shape(0.0, 0.5, -1.0, 1.0, low_power=1.5, high_power=1.5)

    def _logpdf(self, z: Abscissae) -> Floats:
        return z.log_power(0.5, -1.0) + z.log_power(0.5, 1.0) + math.log(2 / math.pi)

    def _moments(self) -> tuple[float, float]:
        return 0.0, 0.25

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return 2 * rng.beta(1.5, 1.5, n) - 1


class TrapezoidalDistr(Family):
    """A density that rises from a to b, is flat to c, and falls to d. b = c gives a triangle.

    Parameters
    ----------
    a, b, c, d : float
        The corners, with a <= b <= c <= d and a < d.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(
        self,
        a: float = 0.0,
        b: float = 0.0,
        c: float = 1.0,
        d: float = 1.0,
        sym: Any = None,
        indep: bool = True,
    ) -> None:
        super().__init__(indep=indep, sym=sym)
        self.a: float = self._parameter("a", a)
        self.b: float = self._parameter("b", b)
        self.c: float = self._parameter("c", c)
        self.d: float = self._parameter("d", d)
        require_ordered(self._title(), strictly=False, a=self.a, b=self.b, c=self.c, d=self.d)
        require_ordered(self._title(), a=self.a, d=self.d)
        self._corners = self.a, self.b, self.c, self.d

    def _shape(self) -> Shape:
        a, b, c, d = self._corners
        centre = DoubleDouble(a) * 0.5 + d * 0.5
        return Shape(centre, 0.3 * (d - a), a, d, 1.0 + (a < b), 1.0 + (c < d), breaks=[b, c])

    def _logpdf(self, z: Abscissae) -> Floats:
        a, b, c, d = self._corners
        height = np.ones_like(z.value)
        if a < b:
            height = np.minimum(height, z.minus(a) / (b - a))
        if c < d:
            height = np.minimum(height, z.minus(d) / (c - d))
        return np.log(height) + math.log(2 / ((d - a) + (c - b)))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        a, b, c, d = self._corners
        areas = np.array([b - a, 2 * (c - b), d - c])
        piece, u = rng.choice(3, n, p=areas / areas.sum()), rng.random(n)
        return np.choose(
            piece, [a + (b - a) * np.sqrt(u), b + (c - b) * u, d - (d - c) * np.sqrt(u)]
        )


class MollifierDistr(Family):
    """The smooth bump proportional to exp(-1 / (1 - (x / epsilon)^2)) for |x| < epsilon.

    Parameters
    ----------
    epsilon : float
        Half the width of the support, positive.
    sym : str, optional
        A name for the variable.
    indep : bool
        Must be True; see `Distr`.
    """

    def __init__(self, epsilon: float = 1, sym: Any = None, indep: bool = True) -> None:
        super().__init__(indep=indep, sym=sym)
        self.epsilon: float = self._parameter("epsilon", epsilon, POSITIVE)
        self._place(scale=self.epsilon)

    def _shape(self) -> Shape:
        return Shape(0.0, 0.2, -1.0, 1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        area = math.exp(-0.5) * (special.k1(0.5) - special.k0(0.5))
        return -1 / np.abs(z.minus(-1.0) * z.minus(1.0)) - math.log(area)

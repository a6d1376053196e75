"""The normal law, and others with one peak and a tail to either side."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family, Shape
from pacalpy._families.symmetric import CauchyDistr, LaplaceDistr, NormalDistr
from pacalpy._numerics.special import LOG_ROOT_TWO_PI
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import log_ratio


class Normal(Defined):
    """The normal law with mean mu and standard deviation sigma.

    Parameters
    ----------
    mu : float
        The mean.
    sigma : float
        The standard deviation, positive.
    """

    def __init__(self, mu: float, sigma: float) -> None:
        mu = self._parameter("mu", mu)
        sigma = self._parameter("sigma", sigma, POSITIVE)
        self._define(NormalDistr(mu, sigma))


class Cauchy(Defined):
    """Density proportional to 1 / (1 + ((x - loc) / scale)^2). It has no mean.

    Parameters
    ----------
    loc : float
        The median.
    scale : float
        Half the distance between the quartiles, positive.
    """

    def __init__(self, loc: float, scale: float) -> None:
        loc = self._parameter("loc", loc)
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(CauchyDistr(scale, loc))


class Laplace(Defined):
    """Density exp(-|x - loc| / scale) / (2 scale).

    Parameters
    ----------
    loc : float
        The mean.
    scale : float
        The scale, positive.
    """

    def __init__(self, loc: float, scale: float) -> None:
        loc = self._parameter("loc", loc)
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(LaplaceDistr(scale, loc))


def _log_logistic(x: Floats) -> Floats:
    return special.log_expit(x) + special.log_expit(-x)


class Logistic(Family):
    """P(X <= x) = 1 / (1 + exp(-(x - mu) / beta)).

    Parameters
    ----------
    mu : float
        The mean.
    beta : float
        The scale, positive. The standard deviation is pi beta / sqrt(3).
    """

    def __init__(self, mu: float, beta: float) -> None:
        self._place(self._parameter("mu", mu), self._parameter("beta", beta, POSITIVE))

    def _shape(self) -> Shape:
        return Shape(0.0, 1.6)

    def _logpdf(self, z: Abscissae) -> Floats:
        return _log_logistic(z.value)

    def _cdf(self, z: Abscissae) -> Floats:
        return special.expit(z.value)

    def _sf(self, z: Abscissae) -> Floats:
        return special.expit(-z.value)

    def _quantile(self, p: Floats) -> Floats:
        return special.logit(p)

    def _isf(self, q: Floats) -> Floats:
        return -special.logit(q)

    def _moments(self) -> tuple[float, float]:
        return 0.0, math.pi**2 / 3

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.logistic(size=n)


class HyperbolicTan(Family):
    """P(X <= x) = tanh(beta x) for x >= 0: the upper half of a logistic law.

    Parameters
    ----------
    beta : float
        The density at 0, positive.
    """

    def __init__(self, beta: float) -> None:
        self._place(scale=ONE / self._parameter("beta", beta, POSITIVE))

    def _shape(self) -> Shape:
        return Shape(0.5, 0.6, low=0.0, low_power=1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return _log_logistic(2 * z.value) + math.log(4)

    def _cdf(self, z: Abscissae) -> Floats:
        return np.tanh(z.value)

    def _sf(self, z: Abscissae) -> Floats:
        return 2 * special.expit(-2 * z.value)

    def _quantile(self, p: Floats) -> Floats:
        return np.arctanh(p)

    def _isf(self, q: Floats) -> Floats:
        return -0.5 * special.logit(q / 2)

    def _moments(self) -> tuple[float, float]:
        return math.log(2), math.pi**2 / 12 - math.log(2) ** 2

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return 0.5 * np.abs(rng.logistic(size=n))


class GenNor1(Family):
    """Density proportional to exp(-|(x - mu) / scale|^shape): the exponential power law.

    Parameters
    ----------
    mu : float
        The mean.
    scale : float
        The scale, positive.
    shape : float
        The power, positive. 1 gives Laplace's law, and 2 a normal one with sd scale / sqrt(2).
    """

    def __init__(self, mu: float, scale: float, shape: float) -> None:
        self._place(self._parameter("mu", mu), self._parameter("scale", scale, POSITIVE))
        self._power: float = self._parameter("shape", shape, POSITIVE)

    def _shape(self) -> Shape:
        shoulders = [(side, 1 / self._power) for side in (-1.0, 1.0) if self._power > 8]
        return Shape(0.0, 0.7, breaks=[0.0] * (self._power != 2), bumps=shoulders)

    def _logpdf(self, z: Abscissae) -> Floats:
        log_size = np.where(z.value < 0, log_ratio(z, -ONE, 0.0), z.log_positive())
        is_plain = (self._power <= 8) & (np.abs(log_size) < 600)
        fall = np.where(is_plain, np.abs(z.value) ** self._power, np.exp(self._power * log_size))
        return -fall - math.log(2) - math.lgamma(1 + 1 / self._power)

    def _moments(self) -> tuple[float, float] | None:
        step = 1 / self._power
        return (0.0, math.gamma(1 + 3 * step) / math.gamma(1 + step) / 3) if step < 50 else None

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        step = 1 / self._power
        return rng.uniform(-1, 1, n) * rng.standard_gamma(1 + step, n) ** step


class SkewNor(Family):
    """Azzalini's skew normal law: density 2 phi(u) Phi(shape u) / scale, u = (x - loc) / scale.

    Parameters
    ----------
    loc : float
        The location.
    scale : float
        The scale, positive.
    shape : float
        The slant, of either sign. 0 gives the normal law.
    """

    def __init__(self, loc: float, scale: float, shape: float) -> None:
        self._place(self._parameter("loc", loc), self._parameter("scale", scale, POSITIVE))
        self._slant: float = self._parameter("shape", shape)

    def _shape(self) -> Shape:
        cliff = [(0.0, 1 / abs(self._slant))] if abs(self._slant) > 2 else []
        return Shape(self._moments()[0], 0.7, bumps=cliff)

    def _logpdf(self, z: Abscissae) -> Floats:
        tilt = special.log_ndtr(self._slant * z.value) + math.log(2) if self._slant else 0.0
        return tilt - 0.5 * z.value**2 - LOG_ROOT_TWO_PI

    def _moments(self) -> tuple[float, float]:
        mean = math.sqrt(2 / math.pi) * self._slant / math.hypot(1, self._slant)
        return mean, 1 - mean**2

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        folded, plain = np.abs(rng.standard_normal(n)), rng.standard_normal(n)
        return (self._slant * folded + plain) / math.hypot(1, self._slant)

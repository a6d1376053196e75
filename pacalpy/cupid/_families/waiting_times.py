"""The exponential and gamma laws under their several parameterisations, and Wald's law."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE, whole_from
from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Family, Shape
from pacalpy._families.gamma import ExponentialDistr, GammaDistr
from pacalpy._numerics.doubles import LARGEST
from pacalpy._numerics.special import LOG_ROOT_TWO_PI
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import difference, placed


class Exponential(Defined):
    """P(X > x) = exp(-rate x).

    Parameters
    ----------
    rate : float
        The reciprocal of the mean, positive.
    """

    def __init__(self, rate: float) -> None:
        self._define(ExponentialDistr(self._parameter("rate", rate, POSITIVE)))


class ExponenMn(Defined):
    """The exponential law with this mean.

    Parameters
    ----------
    mean : float
        The mean, positive.
    """

    def __init__(self, mean: float) -> None:
        self._define(placed(ExponentialDistr(), scale=self._parameter("mean", mean, POSITIVE)))


class RNGamma(Defined):
    """The gamma law: density proportional to x^(shape - 1) exp(-rate x).

    Parameters
    ----------
    shape : float
        The shape, positive.
    rate : float
        The rate, positive. The mean is shape / rate.
    """

    def __init__(self, shape: float, rate: float) -> None:
        shape = self._parameter("shape", shape, POSITIVE)
        rate = self._parameter("rate", rate, POSITIVE)
        self._define(placed(GammaDistr(shape), scale=ONE / rate))


class RNGammaMn(Defined):
    """The gamma law with this shape and mean.

    Parameters
    ----------
    shape : float
        The shape, positive.
    mean : float
        The mean, positive.
    """

    def __init__(self, shape: float, mean: float) -> None:
        shape = self._parameter("shape", shape, POSITIVE)
        mean = self._parameter("mean", mean, POSITIVE)
        self._define(placed(GammaDistr(shape), scale=DoubleDouble(mean) / shape))


class RNGammaMS(Defined):
    """The gamma law with this mean and standard deviation.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation, positive.
    """

    def __init__(self, mean: float, sd: float) -> None:
        mean = self._parameter("mean", mean, POSITIVE)
        ratio = mean / self._parameter("sd", sd, POSITIVE)
        self._define(RNGammaMn(ratio * ratio, mean))


class Gamma(Defined):
    """Erlang's law, of the sum of n exponentials with this rate. For any shape use `RNGamma`.

    Parameters
    ----------
    n : int
        The number of terms, at least 1.
    rate : float
        The rate of each, positive.
    """

    def __init__(self, n: int, rate: float) -> None:
        n = self._parameter("n", n, whole_from(1))
        self._define(RNGamma(n, self._parameter("rate", rate, POSITIVE)))


class Quantal(Defined):
    """The intensity at which a Poisson count of quanta reaches k: ``Gamma(k, 1)``.

    Parameters
    ----------
    k : int
        The number of quanta, at least 1.
    """

    def __init__(self, k: int) -> None:
        self._define(GammaDistr(self._parameter("k", k, whole_from(1)), 1))


class Wald(Family):
    """The inverse Gaussian law: when a diffusion with drift mu and sd sigma first reaches a.

    The mean is a / mu, and the variance a sigma^2 / mu^3.

    Parameters
    ----------
    mu : float
        The drift, positive.
    sigma : float
        The standard deviation of the diffusion after one unit of time, positive.
    a : float
        The distance to the barrier, positive.
    """

    def __init__(self, mu: float, sigma: float, a: float) -> None:
        mu = self._parameter("mu", mu, POSITIVE)
        sigma = self._parameter("sigma", sigma, POSITIVE, "f")
        a = self._parameter("a", a, POSITIVE)
        self._place(scale=DoubleDouble(a) / mu)
        self._precision = (a / sigma) * (mu / sigma)  # 1 / variance, when the mean is 1
        if self._precision not in POSITIVE:
            raise LimitError(f"{self!r}: a mu / sigma^2 is beyond the range of doubles.")

    def _shape(self) -> Shape:
        skew = 1.5 / self._precision
        mode = ONE - skew if skew < 1e-8 else DoubleDouble(1 / (math.hypot(1, skew) + skew))
        return Shape(mode, min(mode.high, self._precision**-0.5), low=0.0)

    def _score(self, z: Abscissae, mark: float = 1.0) -> Floats:
        root = np.sqrt(np.minimum(z.value, LARGEST))
        return math.sqrt(self._precision) * z.minus(mark) / root

    def _logpdf(self, z: Abscissae) -> Floats:
        height = 0.5 * math.log(self._precision) - LOG_ROOT_TWO_PI
        return height - 1.5 * z.log_distance() - 0.5 * self._score(z) ** 2

    def _reflected(self, z: Abscissae) -> Floats:
        """The chance that the diffusion has reached the barrier, but is now below it."""
        mirrored = special.erfcx(self._score(z, -1.0) / math.sqrt(2))
        return 0.5 * mirrored * np.exp(-0.5 * self._score(z) ** 2)

    def _cdf(self, z: Abscissae) -> Floats:
        return np.minimum(special.ndtr(self._score(z)) + self._reflected(z), 1.0)

    def _sf(self, z: Abscissae) -> Floats:
        score = self._score(z)
        rest = difference(special.erfcx(score / 2**0.5), special.erfcx(self._score(z, -1) / 2**0.5))
        early = difference(special.ndtr(-score), self._reflected(z))
        return np.where(score > 0, 0.5 * rest * np.exp(-0.5 * score**2), early)

    def _moments(self) -> tuple[float, float]:
        return 1.0, 1 / self._precision

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        # Michael, Schucany and Haas's two roots. Taking the larger first avoids cancellation.
        y = 0.5 * rng.standard_normal(n) ** 2 / self._precision
        larger = 1 + y + np.sqrt(y) * np.sqrt(y + 2)
        return np.asarray(np.where(rng.random(n) * (1 + larger) < 1, larger, 1 / larger))


class Wald2(Defined):
    """``Wald(mu, 1, a)``.

    Parameters
    ----------
    mu : float
        The drift, positive.
    a : float
        The distance to the barrier, positive.
    """

    def __init__(self, mu: float, a: float) -> None:
        mu = self._parameter("mu", mu, POSITIVE)
        self._define(Wald(mu, 1, self._parameter("a", a, POSITIVE)))


class Wald2MSD(Defined):
    """Wald's law with this mean and standard deviation.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation, positive.
    """

    def __init__(self, mean: float, sd: float) -> None:
        mean = self._parameter("mean", mean, POSITIVE)
        self._define(Wald(1, self._parameter("sd", sd, POSITIVE) / math.sqrt(mean), mean))

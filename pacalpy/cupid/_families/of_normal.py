"""Laws of a rising function of one standard normal variable, its *score*."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Family, Shape
from pacalpy._families.symmetric import NormalDistr
from pacalpy._numerics.roots import rising_root
from pacalpy._numerics.special import LOG_ROOT_TWO_PI, log_one_minus_exp
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE, ZERO
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import (
    NEGLIGIBLE_SHAPE,
    log_exprel,
    log_ratio,
    placed,
)


class OfNormal(Family):
    """A subclass gives the function both ways, and its `_shape`."""

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        """The score, and the logarithm of its derivative in z."""
        raise TypeError(f"{self._title()} does not give its score.")

    def _from_score(self, score: Floats) -> Floats | None:
        return None

    def _logpdf(self, z: Abscissae) -> Floats:
        score, log_slope = self._score(z)
        return log_slope - 0.5 * score**2 - LOG_ROOT_TWO_PI

    def _cdf(self, z: Abscissae) -> Floats:
        return special.ndtr(self._score(z)[0])

    def _sf(self, z: Abscissae) -> Floats:
        return special.ndtr(-self._score(z)[0])

    def _quantile(self, p: Floats) -> Floats | None:
        return self._from_score(special.ndtri(p))

    def _isf(self, q: Floats) -> Floats | None:
        return self._from_score(-special.ndtri(q))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        return self._from_score(rng.standard_normal(n))


_WIDEST_LOG = 18.0  # for a larger sigma, the variance of exp(sigma Z) is near or past overflow


class Lognormal(OfNormal):
    """The law of exp(X), for X normal with mean mu and standard deviation sigma.

    Parameters
    ----------
    mu : float
        The mean of X. The median is exp(mu), which must be within the range of doubles.
    sigma : float
        The standard deviation of X, positive.
    """

    def __init__(self, mu: float, sigma: float) -> None:
        mu = self._parameter("mu", mu)
        self._sigma: float = self._parameter("sigma", sigma, POSITIVE)
        self._place(scale=DoubleDouble(mu).exp())

    def _shape(self) -> Shape:
        return Shape(1.0, min(1.0, self._sigma), low=0.0)

    def _lognormal_sigma(self) -> float | None:
        return self._sigma if type(self) is Lognormal else None

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        log_z = z.log_positive()
        return log_z / self._sigma, -log_z - math.log(self._sigma)

    def _from_score(self, score: Floats) -> Floats:
        return np.exp(self._sigma * score)

    def _moments(self) -> tuple[float, float] | None:
        if self._sigma > _WIDEST_LOG:
            return None
        square = self._sigma**2
        return math.exp(square / 2), math.exp(square) * math.expm1(square)


def _lognormal(mean: float, cv: float) -> Family:
    square = math.log1p(cv * cv)
    return placed(Lognormal(0, math.sqrt(square)), scale=DoubleDouble(-square / 2).exp() * mean)


class LognormalMCV(Defined):
    """The lognormal law with this mean and coefficient of variation.

    Parameters
    ----------
    mean : float
        The mean, positive.
    cv : float
        The standard deviation over the mean, positive.
    """

    def __init__(self, mean: float, cv: float) -> None:
        mean = self._parameter("mean", mean, POSITIVE)
        self._define(_lognormal(mean, self._parameter("cv", cv, POSITIVE)))


class LognormalMS(Defined):
    """The lognormal law with this mean and standard deviation.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation, positive.
    """

    def __init__(self, mean: float, sd: float) -> None:
        mean = self._parameter("mean", mean, POSITIVE)
        self._define(_lognormal(mean, self._parameter("sd", sd, POSITIVE) / mean))


class _Skewed(OfNormal):
    """(exp(g Z) - 1) / g for g other than 0: a lognormal law that ends at -1 / g."""

    def __init__(self, g: float) -> None:
        self._g: float = self._parameter("g", g)
        self._end = -ONE / self._g

    def _shape(self) -> Shape:
        bulk = Shape(0.0, min(1.0, 1 / abs(self._g)))
        return bulk._replace(low=self._end) if self._g > 0 else bulk._replace(high=self._end)

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        exponent = log_ratio(z, ZERO, self._end)
        return exponent / self._g, -exponent

    def _from_score(self, score: Floats) -> Floats:
        return np.expm1(self._g * score) / self._g

    def _moments(self) -> tuple[float, float] | None:
        if abs(self._g) > _WIDEST_LOG:
            return None
        square = self._g**2
        return math.expm1(square / 2) / self._g, math.exp(square) * math.expm1(square) / square


def _skewed(g: float) -> Family:
    return _Skewed(g) if abs(g) > NEGLIGIBLE_SHAPE else NormalDistr()


class GenNor2(Defined):
    """The law of xi + scale (1 - exp(-kappa Z)) / kappa. With kappa = 0 it is normal.

    Z is a standard normal variable.

    Parameters
    ----------
    xi : float
        The median.
    scale : float
        The scale, positive.
    kappa : float
        The shape. The support ends at xi + scale / kappa: above if kappa > 0, and else below.
    """

    def __init__(self, xi: float, scale: float, kappa: float) -> None:
        xi = self._parameter("xi", xi)
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(placed(_skewed(-self._parameter("kappa", kappa)), xi, scale))


class _Elongated(OfNormal):
    """(exp(g Z) - 1) / g times exp(h Z^2 / 2), for h > 0."""

    def __init__(self, g: float, h: float) -> None:
        self._g: float = self._parameter("g", g)
        self._h: float = self._parameter("h", h, POSITIVE)

    def _shape(self) -> Shape:
        # On its short side the law would end at -1 / g, but for h, which blurs that end.
        g, h = abs(self._g), self._h
        score = (math.log1p(g * g / h) + 1) / max(g, 0.1)
        is_sharp = g > 0.1 and h * score**2 < 1
        edge = [((ONE + 0.5 * h * score**2) / -self._g, h * score / g / g)] if is_sharp else []
        return Shape(0.0, 1 / max(1.0, g, math.sqrt(h)), bumps=edge)

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        # Solve for the logarithm of t = |score|, with the sign of the score moved into g.
        sign = np.where(z.value < 0, -1.0, 1.0)
        g, h, log_size = sign * self._g, self._h, np.maximum(z.log_distance(), -700)
        # Near the blurred end the function is almost flat, so z is measured against that end.
        is_flat = self._g * z.value < -0.5
        target = np.where(is_flat, log_ratio(z, -ONE / (self._g or 1), 0.0), log_size)

        def miss(log_t: Floats) -> tuple[Floats, Floats]:
            t = np.exp(log_t)
            skew = np.where(is_flat, log_one_minus_exp(g * t), log_t + log_exprel(g * t))
            return skew + 0.5 * h * t * t - target, 1 / special.exprel(-g * t) + h * t * t

        steepness = math.log1p(abs(self._g) + math.sqrt(h))
        low = np.minimum(log_size - 1.5, -steepness)
        high = 0.5 * np.log(np.maximum(2 * (log_size + steepness) / h, 1))
        log_t = rising_root(miss, low, np.where(log_size < -steepness - 2, log_size + 2, high))
        t = np.exp(log_t)
        log_slope = np.logaddexp(g * t, math.log(h) + 2 * log_t + log_exprel(g * t))
        return sign * t, -log_slope - 0.5 * h * t * t

    def _from_score(self, score: Floats) -> Floats:
        return score * np.exp(log_exprel(self._g * score) + 0.5 * self._h * score**2)

    def _moments(self) -> tuple[float, float] | None:
        g, once, twice = self._g, 1 - self._h, 1 - 2 * self._h
        if once <= 0:
            return math.nan, math.nan
        mean = 0.5 * g * float(special.exprel(0.5 * g * g / once)) / once**1.5
        if twice <= 0:
            return mean, math.inf
        if g * g > 350 * twice:  # the variance overflows, though the law's own may not
            return None
        v = 0.5 * g * g / twice
        return mean, float(2 * special.exprel(4 * v) - special.exprel(v)) / twice**1.5 - mean**2


class ghHoag(Defined):
    """Tukey's g-and-h law, of a + b exp(h Z^2 / 2) (exp(g Z) - 1) / g for a standard normal Z.

    Parameters
    ----------
    a : float
        The median.
    b : float
        The scale, positive.
    g : float
        The skew, of either sign. At 0 the last factor is Z.
    h : float
        The weight of the tails, at least 0. Moment k is finite if h < 1 / k.
    """

    def __init__(self, a: float, b: float, g: float, h: float) -> None:
        a, b = self._parameter("a", a), self._parameter("b", b, POSITIVE)
        g, h = self._parameter("g", g), self._parameter("h", h, NON_NEGATIVE)
        self._define(placed(_Elongated(g, h) if h > NEGLIGIBLE_SHAPE else _skewed(g), a, b))

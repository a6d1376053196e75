"""The laws of extreme values: Gumbel's, Frechet's and Weibull's, and the one that joins them."""

import math

import numpy as np

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE
from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.extreme_value import FrechetDistr, GumbelDistr, WeibullDistr
from pacalpy._families.family import Family, Shape
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE, ZERO
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import NEGLIGIBLE_SHAPE, log_ratio, placed


class ExtrVal1(Defined):
    """Gumbel's law: P(X <= x) = exp(-exp(-(x - loc) / scale)).

    Parameters
    ----------
    loc : float
        The mode.
    scale : float
        The scale, positive.
    """

    def __init__(self, loc: float, scale: float) -> None:
        loc = self._parameter("loc", loc)
        self._define(GumbelDistr(loc, self._parameter("scale", scale, POSITIVE)))


class Frechet(Defined):
    """P(X <= x) = exp(-((x - lo) / scale)^-shape) for x > lo.

    Parameters
    ----------
    shape : float
        The shape, positive. Only moments of a lower order are finite.
    scale : float
        The scale, positive.
    lo : float
        The lower end.
    """

    def __init__(self, shape: float, scale: float, lo: float) -> None:
        shape = self._parameter("shape", shape, POSITIVE)
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(FrechetDistr(shape, scale, self._parameter("lo", lo)))


class FrechetPos(Defined):
    """``Frechet(shape, scale, lo)`` with lo >= 0, in fits too.

    Parameters
    ----------
    shape : float
        The shape, positive. Only moments of a lower order are finite.
    scale : float
        The scale, positive.
    lo : float
        The lower end, at least 0.
    """

    def __init__(self, shape: float, scale: float, lo: float) -> None:
        shape = self._parameter("shape", shape, POSITIVE)
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(FrechetDistr(shape, scale, self._parameter("lo", lo, NON_NEGATIVE)))


class Frechet2(Defined):
    """``Frechet(shape, scale, 0)``.

    Parameters
    ----------
    shape : float
        The shape, positive. Only moments of a lower order are finite.
    scale : float
        The scale, positive.
    """

    def __init__(self, shape: float, scale: float) -> None:
        shape = self._parameter("shape", shape, POSITIVE)
        self._define(FrechetDistr(shape, self._parameter("scale", scale, POSITIVE)))


class ExtrVal2L(Frechet2):
    """``Frechet(shape, scale, 0)``. Unlike in `ExtrVal2`, the shape comes first.

    Parameters
    ----------
    shape : float
        The shape, positive. Only moments of a lower order are finite.
    scale : float
        The scale, positive.
    """


class ExtrVal2(Defined):
    """``Frechet(shape, scale, loc)``.

    Parameters
    ----------
    loc : float
        The lower end.
    scale : float
        The scale, positive.
    shape : float
        The shape, positive. Only moments of a lower order are finite.
    """

    def __init__(self, loc: float, scale: float, shape: float) -> None:
        loc = self._parameter("loc", loc)
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(FrechetDistr(self._parameter("shape", shape, POSITIVE), scale, loc))


class _BentGumbel(Family):
    """(exp(xi G) - 1) / xi for a standard Gumbel variable G, and xi other than 0."""

    def __init__(self, xi: float) -> None:
        self._xi: float = self._parameter("xi", xi)
        self._end = -ONE / self._xi

    def _shape(self) -> Shape:
        bulk = Shape(0.0, min(1.0, 1 / abs(self._xi)))
        return bulk._replace(low=self._end) if self._xi > 0 else bulk._replace(high=self._end)

    def _gumbel(self, z: Abscissae) -> Floats:
        return log_ratio(z, ZERO, self._end) / self._xi

    def _bent(self, gumbel: Floats) -> Floats:
        return np.expm1(self._xi * gumbel) / self._xi

    def _logpdf(self, z: Abscissae) -> Floats:
        gumbel = self._gumbel(z)
        return -(1 + self._xi) * gumbel - np.exp(-gumbel)

    def _cdf(self, z: Abscissae) -> Floats:
        return np.exp(-np.exp(-self._gumbel(z)))

    def _sf(self, z: Abscissae) -> Floats:
        return -np.expm1(-np.exp(-self._gumbel(z)))

    def _quantile(self, p: Floats) -> Floats:
        return self._bent(-np.log(-np.log(p)))

    def _isf(self, q: Floats) -> Floats:
        return self._bent(-np.log(-np.log1p(-q)))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return self._bent(rng.gumbel(size=n))


class ExtrValGen(Defined):
    """P(X <= x) = exp(-(1 + xi (x - loc) / scale)^(-1 / xi)). With xi = 0 it is `ExtrVal1`.

    Parameters
    ----------
    loc : float
        The location.
    scale : float
        The scale, positive.
    xi : float
        The shape. The support ends at loc - scale / xi: below if xi > 0, and above if xi < 0.
    """

    def __init__(self, loc: float, scale: float, xi: float) -> None:
        loc = self._parameter("loc", loc)
        scale = self._parameter("scale", scale, POSITIVE)
        xi = self._parameter("xi", xi)
        standard = _BentGumbel(xi) if abs(xi) > NEGLIGIBLE_SHAPE else GumbelDistr()
        self._define(placed(standard, loc, scale))


class Weibull(Defined):
    """P(X > x) = exp(-((x - origin) / scale)^power). The scale comes first.

    Parameters
    ----------
    scale : float
        The scale, positive.
    power : float
        The shape, positive.
    origin : float
        The lower end.
    """

    def __init__(self, scale: float, power: float, origin: float) -> None:
        scale = self._parameter("scale", scale, POSITIVE)
        power = self._parameter("power", power, POSITIVE)
        self._define(placed(WeibullDistr(power), self._parameter("origin", origin), scale))


class Weibull2(Defined):
    """``Weibull(scale, power, 0)``.

    Parameters
    ----------
    scale : float
        The scale, positive.
    power : float
        The shape, positive.
    """

    def __init__(self, scale: float, power: float) -> None:
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(WeibullDistr(self._parameter("power", power, POSITIVE), scale))


class Rosin(Defined):
    """Rosin and Rammler's law of particle sizes: ``Weibull(dm, p, 0)``.

    Parameters
    ----------
    dm : float
        The scale, positive: the size that a share 1 / e of the particles exceed.
    p : float
        The shape, positive.
    """

    def __init__(self, dm: float, p: float) -> None:
        dm = self._parameter("dm", dm, POSITIVE)
        self._define(WeibullDistr(self._parameter("p", p, POSITIVE), dm))


class Quick(Defined):
    """Quick's psychometric function: P(X > x) = 2^(-(x / scale)^shape), with median scale.

    Parameters
    ----------
    scale : float
        The median, positive.
    shape : float
        The shape, positive.
    """

    def __init__(self, scale: float, shape: float) -> None:
        scale = self._parameter("scale", scale, POSITIVE)
        shape = self._parameter("shape", shape, POSITIVE)
        stretch = (-DoubleDouble(2.0).log().log() / shape).exp()
        if (stretch * scale).high not in POSITIVE:
            raise LimitError(
                f"{self!r}: scale / log(2)^(1 / shape) is beyond the range of doubles."
            )
        self._define(placed(WeibullDistr(shape), scale=stretch * scale))


class Rayleigh(Defined):
    """P(X > x) = exp(-x^2 / (2 sigma^2)).

    Parameters
    ----------
    sigma : float
        The mode, positive.
    """

    def __init__(self, sigma: float) -> None:
        self._define(WeibullDistr(2, math.sqrt(2) * self._parameter("sigma", sigma, POSITIVE)))

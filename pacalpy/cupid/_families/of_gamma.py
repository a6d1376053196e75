"""Laws of a monotone function of one gamma variable."""

import math
from dataclasses import dataclass

import numpy as np

from pacalpy._base.checks import POSITIVE, whole_from
from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import LEAST_DRAWN_SHAPE, Family, Shape
from pacalpy._families.gamma import GammaDistr
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.roots import rising_root
from pacalpy._numerics.special import log_shortfall
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import placed


@dataclass(frozen=True)
class _GammaValues(Abscissae):
    """Values y of a gamma variable with shape k, in the three forms that its formulas read."""

    y: Floats
    log_y: Floats
    excess: Floats  # y - k

    def minus(self, mark: DoubleDouble | float) -> Floats:
        return self.excess if mark else self.y

    def log_distance(self, mark: DoubleDouble | float = 0.0) -> Floats:
        return self.log_y


class _OfGamma(Family):
    """A subclass sets `_gamma`, and gives the function both ways and its `_shape`."""

    _gamma: GammaDistr
    _rises = True

    def _to_gamma(self, z: Abscissae) -> tuple[_GammaValues, Floats]:
        """The gamma variable y, and log |dy / dz|."""
        raise TypeError(f"{self._title()} does not give its gamma variable.")

    def _from_gamma(self, y: Floats) -> Floats:
        raise TypeError(f"{self._title()} does not give its function.")

    def _logpdf(self, z: Abscissae) -> Floats:
        y, log_slope = self._to_gamma(z)
        return np.where(y.y < np.inf, self._gamma._logpdf(y) + log_slope, -np.inf)

    def _tail_mass(self, z: Abscissae, upper: bool) -> Floats | None:
        y = self._to_gamma(z)[0]
        masses = self._gamma._sf(y) if upper == self._rises else self._gamma._cdf(y)
        return None if masses is None else np.where(y.y > TINY, masses, np.nan)

    def _cdf(self, z: Abscissae) -> Floats | None:
        return self._tail_mass(z, upper=False)

    def _sf(self, z: Abscissae) -> Floats | None:
        return self._tail_mass(z, upper=True)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        if self._gamma.k < LEAST_DRAWN_SHAPE:
            return None
        return self._from_gamma(self._gamma._sample(n, rng))


class _RootMeanSquare(_OfGamma):
    def __init__(self, df: float) -> None:
        self._gamma = GammaDistr(self._parameter("df", df, POSITIVE) / 2, 1)

    def _shape(self) -> Shape:
        return Shape(
            1.0, min(1.0, 0.5 / math.sqrt(self._gamma.k)), 0.0, low_power=2 * self._gamma.k
        )

    def _to_gamma(self, z: Abscissae) -> tuple[_GammaValues, Floats]:
        k, log_z = self._gamma.k, z.log_distance()
        y = _GammaValues(k * z.value**2, math.log(k) + 2 * log_z, k * z.minus(1) * z.minus(-1))
        return y, math.log(2 * k) + log_z

    def _from_gamma(self, y: Floats) -> Floats:
        return np.sqrt(y / self._gamma.k)


def root_mean_square(df: float) -> Family:
    """sqrt(ChiSq(df) / df): an estimated standard deviation over the true one."""
    return _RootMeanSquare(df)


class Chi(Defined):
    """The law of the square root of ``ChiSq(df)``.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    """

    def __init__(self, df: float) -> None:
        df = self._parameter("df", df, POSITIVE, "i")
        self._define(placed(root_mean_square(df), scale=(DoubleDouble(df).log() * 0.5).exp()))


class ProdUni01(_OfGamma):
    """The product of k independent variables that are uniform on [0, 1].

    Parameters
    ----------
    k : int
        The number of factors, at least 1.
    """

    _rises = False

    def __init__(self, k: int) -> None:
        self._gamma = GammaDistr(self._parameter("k", k, whole_from(1)), 1)

    def _shape(self) -> Shape:
        return Shape(0.5, 0.5, 0.0, 1.0, high_power=self._gamma.k)

    def _to_gamma(self, z: Abscissae) -> tuple[_GammaValues, Floats]:
        y = -z.log_positive()
        log_y = np.where(y < 1e-17, z.log_distance(1.0), np.log(y))
        return _GammaValues(y, log_y, y - self._gamma.k), y

    def _from_gamma(self, y: Floats) -> Floats:
        return np.exp(-y)


def _arrived(z: Floats, log_z: Floats) -> tuple[Floats, Floats, Floats]:
    """g = z - 1 + exp(-z), log g and log g'."""
    g, is_tiny = -log_shortfall(np.expm1(-z), -z), z < 1e-17
    log_g = np.where(is_tiny, 2 * log_z - math.log(2), np.log(g))
    return g, log_g, np.where(is_tiny, log_z, np.log(-np.expm1(-z)))


class StochCasc2T(_OfGamma):
    """Arrival number k of a Poisson stream of rate a1, each delayed by ``Exponential(a2)``.

    Parameters
    ----------
    a1 : float
        The rate of the stream, positive.
    a2 : float
        The rate of each delay, positive.
    k : int
        Which arrival, from 1.
    """

    def __init__(self, a1: float, a2: float, k: int) -> None:
        a1, a2 = self._parameter("a1", a1, POSITIVE), self._parameter("a2", a2, POSITIVE)
        self._gamma = GammaDistr(self._parameter("k", k, whole_from(1), "f"), 1)
        self._rate = a1 / a2  # with the mean delay as the unit of time
        if self._rate not in POSITIVE:
            raise LimitError(f"{self!r}: a1 / a2 is beyond the range of doubles.")
        self._place(scale=ONE / a2)

    def _shape(self) -> Shape:
        k = self._gamma.k
        centre = float(self._from_gamma(np.array([float(k)]))[0])
        width = math.sqrt(k) / (self._rate * -math.expm1(-centre))
        onset = [(1.0, 1.0)] * (centre > 4)
        return Shape(centre, width, low=0.0, low_power=2 * k, bumps=onset)

    def _to_gamma(self, z: Abscissae) -> tuple[_GammaValues, Floats]:
        g, log_g, log_slope = _arrived(z.value, z.log_distance())
        y, log_rate = self._rate * g, math.log(self._rate)
        return _GammaValues(y, log_rate + log_g, y - self._gamma.k), log_rate + log_slope

    def _from_gamma(self, y: Floats) -> Floats:
        target = y / self._rate

        def miss(log_z: Floats) -> tuple[Floats, Floats]:
            _, log_g, log_slope = _arrived(np.exp(log_z), log_z)
            return log_g - np.log(target), np.exp(log_z + log_slope - log_g)

        root = np.sqrt(2 * target)
        with np.errstate(divide="ignore"):
            return np.exp(rising_root(miss, np.log(root), np.log(1.1 * (root + target))))

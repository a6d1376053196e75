"""Positive laws whose upper tail falls like a power."""

import math

import numpy as np

from pacalpy._base.checks import POSITIVE, Domain
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family, Shape
from pacalpy._families.power_tailed import LogLogisticDistr, ParetoDistr
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.shared import placed


class Pareto(Defined):
    """P(X > x) = (k / x)^a for x >= k. The minimum comes first.

    Parameters
    ----------
    k : float
        The lower end, positive.
    a : float
        The shape, positive. Only moments of a lower order are finite.
    """

    def __init__(self, k: float, a: float) -> None:
        k = self._parameter("k", k, POSITIVE)
        self._define(ParetoDistr(self._parameter("a", a, POSITIVE), k))


class Loglogistic(Defined):
    """P(X <= x) = 1 / (1 + (x / scale)^-shape).

    Parameters
    ----------
    scale : float
        The median, positive.
    shape : float
        The shape, positive. Only moments of a lower order are finite.
    """

    def __init__(self, scale: float, shape: float) -> None:
        scale = self._parameter("scale", scale, POSITIVE)
        self._define(LogLogisticDistr(self._parameter("shape", shape, POSITIVE), scale))


class NakaRush(Defined):
    """Naka and Rushton's function: P(X <= x) = (a x)^2 / (1 + (a x)^2).

    Parameters
    ----------
    a : float
        The reciprocal of the median, positive.
    """

    def __init__(self, a: float) -> None:
        self._define(placed(LogLogisticDistr(2), scale=ONE / self._parameter("a", a, POSITIVE)))


class DblMon(Family):
    """The double monomial: density proportional to (x / t0)^delta up to t0, (x / t0)^-eps after.

    Parameters
    ----------
    t0 : float
        The mode, positive.
    delta : float
        The power of the rise, positive.
    eps : float
        The power of the fall, above 1.
    """

    def __init__(self, t0: float, delta: float, eps: float) -> None:
        self._place(scale=self._parameter("t0", t0, POSITIVE))
        # The powers of x in the cdf below the peak, and in the sf above it.
        self._rise: float = self._parameter("delta", delta, POSITIVE) + 1
        self._fall: float = self._parameter("eps", eps, Domain("above 1 and finite", 1)) - 1
        self._below = self._fall / (self._rise + self._fall)
        self._above = self._rise / (self._rise + self._fall)

    def _shape(self) -> Shape:
        width = min(1.0, 1 / max(self._rise, self._fall))
        return Shape(1.0, width, low=0.0, low_power=self._rise, breaks=[1.0])

    def _log_share(self, log_z: Floats) -> Floats:
        """Of the mass on its side of the peak, the share that lies beyond z."""
        return np.where(log_z < 0, self._rise, -self._fall) * log_z

    def _logpdf(self, z: Abscissae) -> Floats:
        log_z = z.log_positive()
        return math.log(self._rise * self._below) + self._log_share(log_z) - log_z

    def _tail_mass(self, log_z: Floats, side: int, own: float, other: float) -> Floats:
        share = self._log_share(log_z)
        is_outer = side * log_z > 0
        return np.asarray(np.where(is_outer, own * np.exp(share), own - other * np.expm1(share)))

    def _cdf(self, z: Abscissae) -> Floats:
        return self._tail_mass(z.log_positive(), -1, self._below, self._above)

    def _sf(self, z: Abscissae) -> Floats:
        return self._tail_mass(z.log_positive(), 1, self._above, self._below)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        rising, falling = rng.standard_exponential((2, n))
        return np.asarray(np.exp(falling / self._fall - rising / self._rise))

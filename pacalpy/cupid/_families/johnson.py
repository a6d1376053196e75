"""Johnson's bounded and unbounded transformations of a normal variable."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Shape
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.of_normal import OfNormal
from pacalpy.cupid._families.shared import log_ratio

_FARTHEST = 600.0  # the exponential of this is still a double, with room to spare


class _Johnson(OfNormal):
    """loc + scale g((Z - a1) / a2). Scores are measured from the median, where nothing cancels."""

    def __init__(self, loc: float, scale: float, a1: float, a2: float) -> None:
        self._place(self._parameter("loc", loc), self._parameter("scale", scale, POSITIVE))
        self._a1: float = self._parameter("a1", a1)
        self._a2: float = self._parameter("a2", a2, POSITIVE)
        middle = DoubleDouble(-self._a1) / self._a2
        self._middle: DoubleDouble = max(
            DoubleDouble(-_FARTHEST), min(middle, DoubleDouble(_FARTHEST))
        )
        self._rest = (middle - self._middle).high


class JohnsonSB(_Johnson):
    """The law of loc + scale / (1 + exp(-(Z - a1) / a2)), between loc and loc + scale.

    Z is a standard normal variable.

    Parameters
    ----------
    loc : float
        The lower end.
    scale : float
        The width of the support, positive.
    a1 : float
        The skew, of either sign. 0 gives a symmetric law.
    a2 : float
        Positive. The larger it is, the narrower the law.
    """

    def _median(self) -> DoubleDouble:
        odds = min(self._middle, -self._middle).exp()
        margin = odds / (odds + 1)
        return margin if self._middle < 0 else ONE - margin

    def _shape(self) -> Shape:
        median = self._median()
        return Shape(median, (median * (ONE - median)).high * min(1 / self._a2, 1), 0.0, 1.0)

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        median = self._median()
        log_odds = log_ratio(z, median, 0.0) - log_ratio(z, median, 1.0)
        log_slope = math.log(self._a2) - z.log_distance(0.0) - z.log_distance(1.0)
        return self._a2 * (log_odds - self._rest), log_slope

    def _from_score(self, score: Floats) -> Floats:
        return special.expit((score - self._a1) / self._a2)


class JohnsonSU(_Johnson):
    """The law of loc + scale sinh((Z - a1) / a2).

    Z is a standard normal variable.

    Parameters
    ----------
    loc : float
        The location.
    scale : float
        The scale, positive.
    a1 : float
        The skew, of either sign. 0 gives a symmetric law.
    a2 : float
        Positive. The larger it is, the lighter the tails.
    """

    def _median(self) -> DoubleDouble:
        return (self._middle.exp() - (-self._middle).exp()) * 0.5

    def _shape(self) -> Shape:
        width = math.cosh(self._middle.high) * min(1 / self._a2, 1)
        return Shape(self._median(), width, bumps=[(0.0, 1.0)] * (width > 3))

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        x, log_size, median = z.value, z.log_distance(), self._median()
        is_huge, m = log_size > 300, median.high
        angle = np.where(is_huge, np.sign(x) * (log_size + math.log(2)), np.arcsinh(x))
        turn = angle - self._middle.high
        # sinh(a - b) = (x^2 - m^2) / (x cosh b + m cosh a), for x = sinh a and m = sinh b.
        sinh_turn = z.minus(median) * ((x + m) / (x * math.hypot(1, m) + m * np.hypot(1, x)))
        turn = np.where((x * m > 0) & ~is_huge & (np.abs(turn) < 1), np.arcsinh(sinh_turn), turn)
        log_cosh = np.where(is_huge, log_size, 0.5 * np.log1p(x * x))
        return self._a2 * (turn - self._rest), math.log(self._a2) - log_cosh

    def _from_score(self, score: Floats) -> Floats:
        return np.sinh((score - self._a1) / self._a2)

    def _moments(self) -> tuple[float, float] | None:
        square, middle = 1 / self._a2 / self._a2, self._middle.high
        if square + abs(middle) > 300:
            return None
        variance = 0.5 * math.expm1(square) * (math.exp(square) * math.cosh(2 * middle) + 1)
        return math.exp(square / 2) * math.sinh(middle), variance


class ExpoNo(Defined):
    """The logit-normal law, of 1 / (1 + exp(-X)) for X normal with mean mu and sd sigma.

    Parameters
    ----------
    mu : float
        The mean of X.
    sigma : float
        The standard deviation of X, positive.
    """

    def __init__(self, mu: float, sigma: float) -> None:
        mu = self._parameter("mu", mu)
        sigma = self._parameter("sigma", sigma, POSITIVE)
        self._define(JohnsonSB(0, 1, -mu / sigma, 1 / sigma))

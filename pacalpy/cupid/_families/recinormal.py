"""The reciprocal of a normal rate, cut so that it has moments."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.family import Family, Shape
from pacalpy._numerics.doubles import TINY
from pacalpy._numerics.quadrature.rules import legendre_rule
from pacalpy._numerics.special import LOG_ROOT_TWO_PI
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined

_LEAST_RATE = 1e-5
_CUT = -float(special.ndtri(0.0025))


class Recinormal(Family):
    """The law of 1 / X, for X normal with mean mu and sd sigma.

    X is conditioned on lying between its 0.0025 and 0.9975 points, and above 1e-5.

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of X before it is cut, positive.
    """

    def __init__(self, mu: float, sigma: float) -> None:
        mu, sigma = self._parameter("mu", mu, POSITIVE), self._parameter("sigma", sigma, POSITIVE)
        self._place(scale=ONE / mu)
        self._cv = sigma / mu
        least = max(ONE - DoubleDouble(self._cv) * _CUT, DoubleDouble(_LEAST_RATE) / mu)
        self._ends = ONE / (ONE + DoubleDouble(self._cv) * _CUT), ONE / least
        if not self._ends[0] < self._ends[1]:
            raise ValueError(
                f"{self!r}: the rate is cut at {_LEAST_RATE:g}, which leaves nothing. "
                "Measure time in a larger unit."
            )
        self._cut_below = float(special.ndtr((least - 1).high / self._cv))
        self._share_kept = 0.9975 - self._cut_below

    def _shape(self) -> Shape:
        centre = ONE / (
            ONE + self._cv * float(special.ndtri(self._cut_below + self._share_kept / 2))
        )
        width = min(self._cv * centre.high**2, centre.high)
        return Shape(centre, width, *self._ends, low_power=1.0, high_power=1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        score = z.minus(1.0) / z.value / self._cv
        height = -math.log(self._cv * self._share_kept) - LOG_ROOT_TWO_PI
        return np.asarray(height - 0.5 * score**2 - 2 * z.log_distance())

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.asarray(
            1 / (1 + self._cv * special.ndtri(0.9975 - self._share_kept * rng.random(n)))
        )


class RecinormalInv(Defined):
    """``Recinormal(1 / a, 1 / b)``.

    Parameters
    ----------
    a, b : float
        The reciprocals of the normal variable's mean and standard deviation, positive.
    """

    def __init__(self, a: float, b: float) -> None:
        a, b = self._parameter("a", a, POSITIVE), self._parameter("b", b, POSITIVE)
        self._define(Recinormal(1 / a, 1 / b))


def _mean_and_cv(spread: float) -> tuple[float, float]:
    """Of 1 / (1 + spread Z) given |Z| < _CUT. The integrals are smooth in log(1 + spread Z)."""
    low, high = math.log1p(-spread * _CUT), math.log1p(spread * _CUT)
    nodes, weights = legendre_rule(96)
    log_rate = low + (high - low) * nodes
    weights = weights * np.exp(log_rate - 0.5 * (np.expm1(log_rate) / spread) ** 2)
    excess = np.expm1(-log_rate)
    mean = float(weights @ excess / weights.sum())
    return 1 + mean, math.sqrt(weights @ (excess - mean) ** 2 / weights.sum()) / (1 + mean)


class RecinormalMS(Defined):
    """The `Recinormal` law with this mean and standard deviation, and with no cut at 1e-5.

    Parameters
    ----------
    mean, sd : float
        Positive. A pair that only a law cut at 1e-5 could have is refused.
    """

    def __init__(self, mean: float, sd: float) -> None:
        from scipy.optimize import brentq

        mean, sd = self._parameter("mean", mean, POSITIVE), self._parameter("sd", sd, POSITIVE)
        cv, widest = sd / mean, (1 - 1e-12) / _CUT
        if cv < _mean_and_cv(widest)[1]:
            # The cv depends on sigma / mu alone, and rises with it.
            bracket = 0.1 * min(cv, 1), min(2 * cv, widest)
            spread = brentq(lambda s: _mean_and_cv(s)[1] / cv - 1, *bracket, xtol=TINY)
            mu = _mean_and_cv(spread)[0] / mean
            if mu * (1 - spread * _CUT) > _LEAST_RATE:
                self._define(Recinormal(mu, mu * spread))
                return
        raise ValueError(
            f"{self!r}: no such law keeps its rate above {_LEAST_RATE:g}. "
            "Give a smaller sd, or measure time in a larger unit."
        )

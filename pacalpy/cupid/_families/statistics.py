"""The laws of the classical test statistics of normal samples."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE, whole_from
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family, Shape
from pacalpy._families.gamma import ChiSquareDistr
from pacalpy._families.noncentral import (
    NoncentralChiSquareDistr,
    NoncentralFDistr,
    NoncentralTDistr,
)
from pacalpy._families.power_tailed import FDistr
from pacalpy._families.symmetric import StudentTDistr
from pacalpy._numerics.quadrature.rules import legendre_rule
from pacalpy._numerics.special import LOG_ROOT_TWO_PI
from pacalpy._piecewise.positions import Abscissae
from pacalpy._variables.defined import Defined
from pacalpy.cupid._families.of_gamma import root_mean_square


class ChiSq(Defined):
    """The chi-square law, that of the sum of df squared standard normal variables.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    """

    def __init__(self, df: float) -> None:
        self._define(ChiSquareDistr(self._parameter("df", df, POSITIVE, "i")))


class ChiSqNoncentral(Defined):
    """The sum of df squared normal variables with sd 1, whose squared means total nc.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    nc : float
        The noncentrality, at least 0. The mean is df + nc.
    """

    def __init__(self, df: float, nc: float) -> None:
        df = self._parameter("df", df, POSITIVE, "f")
        self._define(NoncentralChiSquareDistr(df, self._parameter("nc", nc, NON_NEGATIVE)))


class t(Defined):
    """Student's t law: density proportional to (1 + x^2 / df)^(-(df + 1) / 2).

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    """

    def __init__(self, df: float) -> None:
        self._define(StudentTDistr(self._parameter("df", df, POSITIVE, "i")))


class tNoncentral(Defined):
    """The law of (Z + nc) / sqrt(ChiSq(df) / df).

    Z is a standard normal variable.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    nc : float
        The noncentrality, of either sign.
    """

    def __init__(self, df: float, nc: float) -> None:
        df = self._parameter("df", df, POSITIVE, "f")
        self._define(NoncentralTDistr(df, self._parameter("nc", nc)))


class F(Defined):
    """Snedecor's F law, that of (ChiSq(dfn) / dfn) / (ChiSq(dfd) / dfd).

    Parameters
    ----------
    dfn, dfd : float
        The degrees of freedom of the numerator and the denominator: positive, whole or not.
    """

    def __init__(self, dfn: float, dfd: float) -> None:
        dfn = self._parameter("dfn", dfn, POSITIVE, "i")
        self._define(FDistr(dfn, self._parameter("dfd", dfd, POSITIVE, "i")))


class FNoncentral(Defined):
    """The law of (ChiSqNoncentral(dfn, nc) / dfn) / (ChiSq(dfd) / dfd).

    Parameters
    ----------
    dfn, dfd : float
        The degrees of freedom of the numerator and the denominator: positive, whole or not.
    nc : float
        The noncentrality of the numerator, at least 0.
    """

    def __init__(self, dfn: float, dfd: float, nc: float) -> None:
        dfn = self._parameter("dfn", dfn, POSITIVE, "i")
        dfd = self._parameter("dfd", dfd, POSITIVE, "i")
        self._define(NoncentralFDistr(dfn, dfd, self._parameter("nc", nc, NON_NEGATIVE)))


_STEPS = 96


def _log_window(centre: Floats, width: Floats, log_width: Floats) -> Floats:
    """log P(|Z - centre| < width / 2) for centre >= 0."""
    outer, inner = special.ndtr(-centre - width / 2), width / 2 - centre
    wide = np.where(
        inner > 0, np.log1p(-special.ndtr(-inner) - outer), np.log(special.ndtr(inner) - outer)
    )
    if width.min(initial=1.0) > 0.5:
        return wide
    # In a narrow window that difference cancels, and Gauss's rule is exact.
    nodes, weights = legendre_rule(10)
    step = width[..., None] * (nodes - 0.5)
    average = np.exp(-step * (centre[..., None] + step / 2)) @ weights
    return np.where(
        width > 0.5, wide, log_width + np.log(average) - centre**2 / 2 - LOG_ROOT_TWO_PI
    )


class _Range(Family):
    """The greatest less the least of k standard normal variables."""

    def __init__(self, k: int) -> None:
        self._k: int = self._parameter("k", k, whole_from(2))

    def _shape(self) -> Shape:
        top = -float(special.ndtri(0.625 / (self._k + 0.25)))  # Blom's estimate of the greatest
        return Shape(2 * top, 1.5 / (1 + top), low=0.0, low_power=self._k - 1)

    def _logpdf(self, z: Abscissae) -> Floats:
        # f(w) = k (k - 1) / (2 pi) exp(-w^2 / 4) times the integral over the midrange m of
        # exp(-m^2) P(|Z - m| < w / 2)^(k - 2). That is even, and its logarithm bends more and more
        # away from 0, so the bend at 0 says how far the midpoint rule must reach.
        k, w, log_w = self._k, np.minimum(z.value, 1e100)[:, None], z.log_distance()[:, None]
        peak = _log_window(np.zeros_like(w), w, log_w)
        bend = 1 + (k - 2) / 2 * np.exp(log_w - w**2 / 8 - LOG_ROOT_TWO_PI - peak)
        step = 6.5 / _STEPS / np.sqrt(bend)
        m = step * (np.arange(_STEPS) + 0.5)
        terms = (k - 2) * _log_window(m, w, log_w) - m**2 + np.log(step)
        height = math.log(k * (k - 1) / math.pi)
        return np.asarray(height - z.value**2 / 4 + special.logsumexp(terms, axis=1))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        # The greatest of k uniform variables, then the least of the others, which lie below it.
        log_top = -rng.standard_exponential(n) / self._k
        least = np.exp(log_top) * -np.expm1(-rng.standard_exponential(n) / (self._k - 1))
        return np.asarray(special.ndtri_exp(log_top) - special.ndtri(least))


class StudRng(Defined):
    """The range of k standard normal variables over sqrt(ChiSq(df) / df). df comes first.

    Parameters
    ----------
    df : float
        The degrees of freedom, positive. They need not be whole.
    k : int
        The number of variables, at least 2.
    """

    def __init__(self, df: float, k: int) -> None:
        df = self._parameter("df", df, POSITIVE, "i")
        self._define(_Range(self._parameter("k", k, whole_from(2))) / root_mean_square(df))

"""The copulas of Frank, Clayton and Gumbel. No formula here cancels, whatever theta is."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import special

from pacalpy._base.checks import OPEN_CORRELATION, OPEN_PROBABILITY, POSITIVE, REAL, Domain, require
from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.sites import Rank
from pacalpy._dependent.joint_laws.copulas import Copula
from pacalpy._numerics.doubles import HUGE, TINY
from pacalpy._numerics.roots import rising_root
from pacalpy._variables.distr import Distr


class _Archimedean(Copula):
    _THETA: Domain
    _TAU: Domain

    def __init__(self, theta: float = 3.1, marginals: Sequence[Distr] | None = None) -> None:
        self.theta: float = self._parameter("theta", theta, self._THETA)
        if self.theta == 0:
            raise ValueError(f"{self._title()}: theta cannot be 0. For independence use PiCopula.")
        self._bind(marginals)

    @classmethod
    def from_tau(cls, tau: float, marginals: Sequence[Distr] | None = None) -> Self:
        """The copula of this family that has a given Kendall's tau.

        Parameters
        ----------
        tau : float
            Below 1 in size. Only Frank's copula takes a negative one.
        marginals : sequence of Distr, optional
            Continuous variables. By default, uniform ones.
        """
        return cls(
            cls._theta_for(require(f"{cls.__name__}.from_tau", "tau", tau, cls._TAU)), marginals
        )

    @staticmethod
    def _theta_for(tau: float) -> float:
        return 1 / (1 - tau)


def _log_rise(x: Floats | float) -> Floats:
    """log(1 - exp(-x))"""
    return np.asarray(np.log(-np.expm1(-np.asarray(x))))


def _debye_excess(order: int, x: float) -> float:
    """(D(x) - 1) / x + order / (2 order + 2), for Debye's function D of order 1 or 2 and x > 0."""
    if x < 2:
        k = np.arange(2, 42, 2)
        terms = 2 * special.zeta(k) * -((-1.0) ** (k // 2)) / math.tau**k  # B_k / k!
        return order * float(np.sum(terms * x ** (k - 1.0) / (k + order)))
    n = np.arange(1.0, 25)
    integral = order * (
        special.zeta(order + 1) - np.sum(special.gammaincc(order + 1, n * x) / n ** (order + 1))
    )
    return float((order * integral / x**order - 1) / x + order / (2 * order + 2))


class FrankCopula(_Archimedean):
    """Frank's copula: symmetric, of either sign, and with independent extremes.

    Parameters
    ----------
    theta : float
        Not 0. The dependence has its sign, and grows with its size.
    marginals : sequence of Distr, optional
        Two continuous variables. By default, uniform ones.
    """

    _THETA, _TAU = REAL, OPEN_CORRELATION

    @staticmethod
    def _theta_for(tau: float) -> float:
        from scipy import optimize

        if tau == 0:
            raise ValueError(
                "FrankCopula.from_tau: tau cannot be 0. For independence use PiCopula."
            )
        size = abs(tau)
        theta = optimize.brentq(
            lambda x: 4 * _debye_excess(1, x) - size,
            8 * size,
            9 * size + 4 / (1 - size),
            xtol=TINY,
        )
        return math.copysign(theta, tau)

    def _tau(self, i: int, j: int) -> float:
        return math.copysign(4 * _debye_excess(1, abs(self.theta)), self.theta)

    def _rho_s(self, i: int, j: int) -> float:
        size = abs(self.theta)
        return math.copysign(12 * (_debye_excess(2, size) - _debye_excess(1, size)), self.theta)

    def _log_cpdf(self, which: Sequence[int], ranks: Sequence[Rank]) -> Floats:
        size, u = abs(self.theta), np.exp(ranks[0][0])
        v, rest = np.exp(ranks[1] if self.theta > 0 else ranks[1][::-1])  # -theta mirrors v
        tilt = np.clip(0.5 * size * (v - u), -HUGE, HUGE)
        lean = np.abs(tilt)
        root = np.exp(tilt - lean) * -np.expm1(-size * v) + np.exp(-tilt - lean) * -np.expm1(
            -size * rest
        )
        return np.asarray(
            -2 * (lean + np.log(root / math.sqrt(size) / math.sqrt(-math.expm1(-size))))
        )

    def _ccdf(self, ranks: Sequence[Rank]) -> Floats:
        size, (u, _), (v, rest) = abs(self.theta), *np.exp(ranks)
        log_share = _log_rise(size * u) + _log_rise(size * v) - _log_rise(size)
        if self.theta < 0:
            return np.asarray(np.logaddexp(0, log_share + size * (u - rest)) / size)
        left = np.logaddexp(_log_rise(size * v) - size * u, _log_rise(size * rest) - size * v)
        logs = np.where(log_share < -1, np.log1p(-np.exp(log_share)), left - _log_rise(size))
        return -logs / size

    def _coupled(self, uniform: Floats) -> Floats:
        u, p = uniform
        size = abs(self.theta)
        lifted, log_p = np.log1p(-p) - size * (u if self.theta > 0 else 1 - u), np.log(p)
        share = log_p + _log_rise(size) - np.logaddexp(lifted, log_p - size)
        return np.array([u, np.logaddexp(0, share) / size])


class ClaytonCopula(_Archimedean):
    """Clayton's copula, under which low values come together.

    Parameters
    ----------
    theta : float
        Positive. Kendall's tau is theta / (theta + 2).
    marginals : sequence of Distr, optional
        Two continuous variables. By default, uniform ones.
    """

    _THETA, _TAU = POSITIVE, OPEN_PROBABILITY

    @staticmethod
    def _theta_for(tau: float) -> float:
        return 2 * tau / (1 - tau)

    def _tau(self, i: int, j: int) -> float:
        return self.theta / (self.theta + 2)

    def _parts(self, ranks: Sequence[Rank]) -> tuple[Floats, Floats, Floats]:
        """log u <= log v in order, and log(u^-theta + v^-theta - 1) + theta log u."""
        low, high = np.minimum(ranks[0][0], ranks[1][0]), np.maximum(ranks[0][0], ranks[1][0])
        return low, high, np.log1p(-np.exp(self.theta * (low - high)) * np.expm1(self.theta * high))

    def _log_cpdf(self, which: Sequence[int], ranks: Sequence[Rank]) -> Floats:
        theta, (low, high, excess) = self.theta, self._parts(ranks)
        return math.log1p(theta) + theta * (low - high) - high - (2 + 1 / theta) * excess

    def _ccdf(self, ranks: Sequence[Rank]) -> Floats:
        low, _, excess = self._parts(ranks)
        return np.exp(low - excess / self.theta)

    def _coupled(self, uniform: Floats) -> Floats:
        theta, (u, p) = self.theta, uniform
        lift = np.log(np.expm1(-theta / (1 + theta) * np.log(p))) - theta * np.log(u)
        return np.array([u, np.exp(-np.logaddexp(0, lift) / theta)])


class GumbelCopula(_Archimedean):
    """Gumbel's copula, under which high values come together.

    Parameters
    ----------
    theta : float
        At least 1, which is independence. Kendall's tau is 1 - 1 / theta.
    marginals : sequence of Distr, optional
        Two continuous variables. By default, uniform ones.
    """

    _THETA = Domain("finite and at least 1", 1, includes_low=True)
    _TAU = Domain("at least 0 and below 1", 0, 1, includes_low=True)

    def _tau(self, i: int, j: int) -> float:
        return 1 - 1 / self.theta

    def _parts(self, ranks: Sequence[Rank]) -> tuple[Floats, Floats, Floats]:
        """With x <= y for -log u and -log v: log x, log y, and log((x^t + y^t)^(1/t) / y)."""
        a, b = (np.where(above < -40, above, np.log(-below)) for below, above in ranks)
        low, high = np.minimum(a, b), np.maximum(a, b)
        return low, high, np.log1p(np.exp(self.theta * (low - high))) / self.theta

    def _log_cpdf(self, which: Sequence[int], ranks: Sequence[Rank]) -> Floats:
        (low, high, excess), more = self._parts(ranks), self.theta - 1
        x, y = -np.maximum(ranks[0][0], ranks[1][0]), -np.minimum(ranks[0][0], ranks[1][0])
        last = np.logaddexp(0, np.log(more) - high - excess)
        return np.asarray(x - y * np.expm1(excess) + more * (low - high - 2 * excess) + last)

    def _ccdf(self, ranks: Sequence[Rank]) -> Floats:
        least: Floats = np.minimum(ranks[0][0], ranks[1][0])
        return np.exp(least * np.exp(self._parts(ranks)[2]))

    def _coupled(self, uniform: Floats) -> Floats:
        # P(V <= v | u) = p is x expm1(s) + (theta - 1) s = -log p, for -log C(u, v) = x exp(s).
        theta, (u, p) = self.theta, uniform
        x, target = -np.log(u), -np.log(p)
        above = np.minimum(np.log1p(target / x), target / (x + theta - 1))

        def miss_and_slope(s: Floats) -> tuple[Floats, Floats]:
            return x * np.expm1(s) + (theta - 1) * s - target, x * np.exp(s) + theta - 1

        s = rising_root(miss_and_slope, np.zeros_like(above), above, above)
        return np.array([u, np.exp(-x * np.exp(s + _log_rise(theta * s) / theta))])

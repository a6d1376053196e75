"""Laws of some variable plus an exponential one, the usual models of reaction times."""

import cmath
import math

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.gamma import ExponentialDistr, GammaDistr
from pacalpy._families.symmetric import NormalDistr
from pacalpy._numerics.doubles import LEAST_PLAIN
from pacalpy._variables.conditions import CondLtDistr
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy._variables.pointwise import Query
from pacalpy.cupid._families.shared import difference, log_exprel
from pacalpy.cupid._families.waiting_times import Wald

_ROOT_TWO = math.sqrt(2)


class _PlusExponential(Defined):
    """G + E. The law is their convolution; formulas spare a fit the cost of it.

    All follow from the chance that G has passed and E is still running, P(G <= x < G + E):
    the density is that times the rate, and the tails differ from those of G by it.
    """

    _least = 0.0

    def _add(self, first: Distr, rate: float) -> None:
        self._first, self._rate = first, rate
        self._define(first + ExponentialDistr(rate))

    def _log_running(self, x: Floats) -> Floats:
        """log P(G <= x < G + E) inside the support, or nan where the formula is not accurate."""
        raise TypeError(f"{self._title()} does not give its density.")

    def _bounds(self) -> tuple[float, float]:
        return self._least, math.inf

    def _known_moments(self) -> tuple[float, float]:
        return self._first.mean() + 1 / self._rate, math.hypot(self._first.std(), 1 / self._rate)

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        if query in ("quantile", "isf"):
            return None
        if query == "pmf":
            return np.where(np.isnan(x), np.nan, 0.0)
        inside = (self._least < x) & (x < math.inf)
        logs = np.where(np.isnan(x), np.nan, -np.inf)
        with np.errstate(all="ignore"):
            logs[inside] = self._log_running(x[inside])
            if query in ("pdf", "logpdf"):
                logs += math.log(self._rate)
                return logs if query == "logpdf" else np.exp(logs)
            running = np.exp(logs)
            above = np.minimum(self._first._values("sf", x) + running, 1.0)
            if query == "sf":
                return above
            below = difference(self._first._values("cdf", x), running)
            if query == "cdf":
                return below
            own, rest = (above, below) if query == "logsf" else (below, above)
            return np.where(
                own > 0.5, np.log1p(-rest), np.where(own > LEAST_PLAIN, np.log(own), np.nan)
            )


class ExGauss(_PlusExponential):
    """The ex-Gaussian law: ``Normal(mu, sigma) + Exponential(rate)``.

    Parameters
    ----------
    mu : float
        The mean of the normal term.
    sigma : float
        Its standard deviation, positive.
    rate : float
        The rate of the exponential term, positive.
    """

    _least = -math.inf

    def __init__(self, mu: float, sigma: float, rate: float) -> None:
        self._mu: float = self._parameter("mu", mu)
        self._sigma: float = self._parameter("sigma", sigma, POSITIVE)
        self._add(NormalDistr(self._mu, self._sigma), self._parameter("rate", rate, POSITIVE))

    def _log_running(self, x: Floats) -> Floats:
        z, k = (x - self._mu) / self._sigma, self._rate * self._sigma
        early = np.log(0.5 * special.erfcx((k - z) / _ROOT_TWO)) - 0.5 * z * z
        return np.where(z < k, early, k * (0.5 * k - z) + special.log_ndtr(z - k))


class ExGauMn(Defined):
    """``Normal(mu, sigma)`` plus an exponential variable with mean tau.

    Parameters
    ----------
    mu : float
        The mean of the normal term.
    sigma : float
        Its standard deviation, positive.
    tau : float
        The mean of the exponential term, positive.
    """

    def __init__(self, mu: float, sigma: float, tau: float) -> None:
        mu = self._parameter("mu", mu)
        sigma = self._parameter("sigma", sigma, POSITIVE)
        self._define(ExGauss(mu, sigma, 1 / self._parameter("tau", tau, POSITIVE)))


class ExGauRatio(Defined):
    """``Normal(mu, sigma)`` plus an exponential variable with mean ratio * sigma.

    Parameters
    ----------
    mu : float
        The mean of the normal term.
    sigma : float
        Its standard deviation, positive.
    ratio : float
        The mean of the exponential term over sigma, positive.
    """

    def __init__(self, mu: float, sigma: float, ratio: float) -> None:
        mu = self._parameter("mu", mu)
        sigma = self._parameter("sigma", sigma, POSITIVE)
        self._define(ExGauss(mu, sigma, 1 / self._parameter("ratio", ratio, POSITIVE) / sigma))


class ExGamma(_PlusExponential):
    """A gamma variable with this shape and scale, plus an exponential one with mean mean_e.

    Parameters
    ----------
    shape, scale : float
        Those of the gamma term, positive. Its mean is their product.
    mean_e : float
        The mean of the exponential term, positive.
    """

    def __init__(self, shape: float, scale: float, mean_e: float) -> None:
        self._k: float = self._parameter("shape", shape, POSITIVE)
        self._theta: float = self._parameter("scale", scale, POSITIVE)
        self._tau: float = self._parameter("mean_e", mean_e, POSITIVE)
        self._add(GammaDistr(self._k, self._theta), 1 / self._tau)

    def _log_running(self, x: Floats) -> Floats:
        k, theta, tau = self._k, self._theta, self._tau
        logs = np.full(x.shape, np.nan)
        if k > 1000:  # beyond this and the bound on y, SciPy's 1F1 is slow and loses digits
            return logs
        lead = (tau - theta) / tau
        y = lead * x / theta
        # For y < 0 the series is about e^y + k / |y|, and k + 1 keeps few digits of a tiny k.
        early, late = (y > (-1e4 if k > 0.01 else -1)) & (y <= k), y > k
        poisson = GammaDistr(k + 1, 1)._values("logpdf", x[early] / theta)
        logs[early] = poisson + np.log(special.hyp1f1(1, k + 1, y[early]))
        if late.any():
            log_lead = math.log(lead) if lead < 0.5 else math.log1p(-theta / tau)
            logs[late] = np.log(special.gammainc(k, y[late])) - k * log_lead - x[late] / tau
        return logs


class ExGammaMSM(Defined):
    """A gamma variable with mean mean_g and sd sd_g, plus an exponential one with mean mean_e.

    Parameters
    ----------
    mean_g, sd_g : float
        The mean and the standard deviation of the gamma term, positive.
    mean_e : float
        The mean of the exponential term, positive.
    """

    def __init__(self, mean_g: float, sd_g: float, mean_e: float) -> None:
        mean_g = self._parameter("mean_g", mean_g, POSITIVE)
        sd_g = self._parameter("sd_g", sd_g, POSITIVE)
        mean_e = self._parameter("mean_e", mean_e, POSITIVE)
        ratio = mean_g / sd_g
        self._define(ExGamma(ratio * ratio, sd_g / ratio, mean_e))


class ExWald(_PlusExponential):
    """``Wald(mu, sigma, a) + Exponential(rate)``.

    Parameters
    ----------
    mu, sigma, a : float
        The drift, the standard deviation and the barrier of `Wald`, all positive.
    rate : float
        The rate of the exponential term, positive.
    """

    def __init__(self, mu: float, sigma: float, a: float, rate: float) -> None:
        self._mu: float = self._parameter("mu", mu, POSITIVE)
        self._sigma: float = self._parameter("sigma", sigma, POSITIVE, "f")
        self._a: float = self._parameter("a", a, POSITIVE)
        self._add(Wald(self._mu, self._sigma, self._a), self._parameter("rate", rate, POSITIVE))

    def _log_running(self, x: Floats) -> Floats:
        # Schwarz's formula: Wald's cdf at the drift kappa, which may be imaginary, tilted back.
        mu, a = self._mu / self._sigma, self._a / self._sigma
        kappa = cmath.sqrt(mu * mu - 2 * self._rate)
        spread = _ROOT_TWO * np.sqrt(x)
        mean = DoubleDouble(self._a) / self._mu
        excess = (x - mean.high) - mean.low
        fall = (mu * excess / spread) ** 2
        if kappa.imag:
            both = special.wofz((kappa.imag * x + 1j * a) / spread).real
            return np.asarray(np.log(both) - fall)
        lag = 2 * self._rate / (mu + kappa.real)  # mu - kappa, which would cancel
        behind, ahead = (lag * x - mu * excess) / spread, (a + kappa.real * x) / spread
        late = self._rate * (mean.high * lag / (mu + kappa.real) - excess)
        late += np.log(special.erfc(behind))
        direct = np.where(behind > 0, np.log(special.erfcx(behind)) - fall, late)
        mirrored = np.log(special.erfcx(ahead)) - fall
        return np.asarray(np.logaddexp(direct, mirrored) - math.log(2))


class ExWaldMn(Defined):
    """``Wald(mu, sigma, a)`` plus an exponential variable with mean mean_e.

    Parameters
    ----------
    mu, sigma, a : float
        The drift, the standard deviation and the barrier of `Wald`, all positive.
    mean_e : float
        The mean of the exponential term, positive.
    """

    def __init__(self, mu: float, sigma: float, a: float, mean_e: float) -> None:
        mu = self._parameter("mu", mu, POSITIVE)
        sigma = self._parameter("sigma", sigma, POSITIVE, "f")
        a = self._parameter("a", a, POSITIVE)
        self._define(ExWald(mu, sigma, a, 1 / self._parameter("mean_e", mean_e, POSITIVE)))


class ExWaldMSM(Defined):
    """A Wald variable with mean mean_w and sd sd_w, plus an exponential one with mean mean_e.

    Parameters
    ----------
    mean_w, sd_w : float
        The mean and the standard deviation of the Wald term, positive.
    mean_e : float
        The mean of the exponential term, positive.
    """

    def __init__(self, mean_w: float, sd_w: float, mean_e: float) -> None:
        mean_w = self._parameter("mean_w", mean_w, POSITIVE)
        sd_w = self._parameter("sd_w", sd_w, POSITIVE)
        mean_e = self._parameter("mean_e", mean_e, POSITIVE)
        self._define(ExWald(1, sd_w / math.sqrt(mean_w), mean_w, 1 / mean_e))


def _log_second_stage(x: Floats, rate1: float, rate2: float) -> Floats:
    """log P(E1 <= x < E1 + E2), in a form that holds for equal rates too."""
    gap = log_exprel(-abs(rate1 - rate2) * x)
    return math.log(rate1) + np.log(x) + gap - min(rate1, rate2) * x


class ExpSum(_PlusExponential):
    """The sum of two exponential variables, whose rates may be equal.

    Parameters
    ----------
    rate1, rate2 : float
        The rates, positive.
    """

    def __init__(self, rate1: float, rate2: float) -> None:
        self._rate1: float = self._parameter("rate1", rate1, POSITIVE)
        self._add(ExponentialDistr(self._rate1), self._parameter("rate2", rate2, POSITIVE))

    def _log_running(self, x: Floats) -> Floats:
        return _log_second_stage(x, self._rate1, self._rate)


class ExpSumT(_PlusExponential):
    """``Exponential(rate1)`` given that it is at most cutoff, plus ``Exponential(rate2)``.

    Parameters
    ----------
    rate1, rate2 : float
        The rates, positive.
    cutoff : float
        The upper end of the first term, positive.
    """

    def __init__(self, rate1: float, rate2: float, cutoff: float) -> None:
        self._rate1: float = self._parameter("rate1", rate1, POSITIVE)
        rate2 = self._parameter("rate2", rate2, POSITIVE)
        self._cutoff: float = self._parameter("cutoff", cutoff, POSITIVE)
        self._add(CondLtDistr(ExponentialDistr(self._rate1), self._cutoff), rate2)

    def _log_running(self, x: Floats) -> Floats:
        until = np.minimum(x, self._cutoff)
        kept = math.log(-math.expm1(-self._rate1 * self._cutoff))
        return _log_second_stage(until, self._rate1, self._rate) - self._rate * (x - until) - kept

"""Both tails of the noncentral laws, each as a sum or an integral of positive terms."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import HUGE
from pacalpy._numerics.special import LOG_ROOT_TWO_PI, log_gamma_peak, log_poisson, log_shortfall
from pacalpy.cdflib import _central as central
from pacalpy.cdflib._central import Tails


def _mixed(tails_at: Callable[[Floats], Tails], mean: float, step: float = 1.0) -> Floats:
    """step times the sum over k = 0, step, 2 step, ... of the tails, with Poisson's weights."""
    if mean == 0:
        return step * np.concatenate(tails_at(np.zeros(1)))
    root = math.sqrt(mean)
    for deviations, spare, enough in ((11, 40, 1e-9), (39, 500, 0)):  # beyond them, 1e-26 and 0
        below, above = min(deviations * root, mean), deviations * root + spare
        # The terms are smooth in k, on a scale of sqrt(k / 2), so a coarser sum has the same value.
        stride = math.sqrt(mean - below) / 2
        if stride > 1:
            offsets = np.arange(-below, above, stride)
            counts = mean + offsets
        else:
            counts, stride = np.arange(np.floor(mean - below), mean + above, step), step
            offsets = counts - mean
        weights = stride * np.exp(log_poisson(counts, mean, -offsets))
        live = weights > 1e-30 * enough
        sums: Floats = np.array(tails_at(counts[live])) @ weights[live]
        if sums.min() > enough:
            break
    return sums


def _pair(p: float, q: float) -> tuple[float, float]:
    return (p, 1 - p) if p < q else (1 - q, q)


def chi2(x: float, df: float, nc: float) -> tuple[float, float]:
    return _pair(*_mixed(lambda k: central.gamma_at_product(df / 2 + k, x, 0.5), nc / 2))


def f(x: float, dfn: float, dfd: float, nc: float) -> tuple[float, float]:
    odds = central.f_odds(x, dfn, dfd)
    return _pair(*_mixed(lambda k: central.beta_at_odds(dfn / 2 + k, dfd / 2, *odds), nc / 2))


def t(x: float, df: float, nc: float) -> tuple[float, float]:
    if x == 0:
        return float(special.ndtr(-nc)), float(special.ndtr(nc))
    if df / 2 < central.LEAST_SHAPE:
        return math.nan, math.nan
    if x < 0:
        return t(-x, df, -nc)[::-1]
    if nc < 0:  # the series would alternate
        return _pair(1.0, _t_against_its_sign(x, df, -nc))
    odds, mean = central.t_odds(x, df), min(nc * nc / 2, HUGE)
    p, q = _mixed(lambda k: central.beta_at_odds(k + 0.5, df / 2, *odds), mean, 0.5)
    return _pair(p + special.ndtr(-nc), q)


def _t_against_its_sign(x: float, df: float, nc: float) -> float:
    """P(Z - nc > x sqrt(V / df)) for positive x and nc, where V is chi-square(df)."""
    a = df / 2

    def over_log_z(s: Floats) -> Floats:
        z = np.exp(s)
        log_point = math.log(a) + 2 * (s - math.log(x))
        tiny = a * log_point - math.lgamma(a + 1)
        below = np.where(log_point < -40, tiny, np.log(special.gammainc(a, np.exp(log_point))))
        return s - 0.5 * (z + nc) ** 2 - LOG_ROOT_TWO_PI + below

    def over_log_v(s: Floats) -> Floats:
        level = log_gamma_peak(a) + a * log_shortfall(np.expm1(s), s)
        return level + special.log_ndtr(-nc - x * np.exp(s / 2))

    if nc > 39:
        return 0.0
    if a < 5:  # log V has a long tail then, and Z is the better variable
        return _integral_of_peak(over_log_z, -50.0, 4.0)
    reach = 40 / math.sqrt(a)
    return _integral_of_peak(over_log_v, -reach - 800 / a, reach)


def _integral_of_peak(log_f: Callable[[Floats], Floats], low: float, high: float) -> float:
    """The trapezoidal rule, on the stretch where a smooth function with one peak matters."""
    for _ in range(3):
        s, step = np.linspace(low, high, 500, retstep=True)
        logs = log_f(s)
        matters = np.flatnonzero(logs >= logs.max() - 42)
        if matters.size > 350:
            break
        low, high = s[matters[0]] - step, s[matters[-1]] + step
    return float(step * np.exp(logs).sum())

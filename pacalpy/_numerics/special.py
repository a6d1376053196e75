"""Log-densities whose textbook forms cancel when a shape parameter is large.

They are written around the mode, after Loader's "Fast and accurate computation of binomial
probabilities" (2000), so that no term is much larger than the result.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pacalpy._base.typing import Floats

LOG_ROOT_TWO_PI = 0.9189385332046728
SCIPY_SHAPES = 20  # SciPy's incomplete gamma function loses digits in the tails of larger ones
_STIRLING = (1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


def _stirling_series(a: Floats) -> Floats:
    series = 0 * a
    for coefficient in _STIRLING:
        series = series / a / a + coefficient
    return series / a


def _stirling_rest(a: float) -> float:
    # log Gamma(a + 1) - log Gamma(a) = log a gives the step (a + 1/2) log(1 + 1/a) - 1.
    rest = 0.0
    while a < 12:
        rest += (a + 0.5) * math.log1p(1 / a) - 1
        a += 1
    return rest + float(_stirling_series(np.float64(a)))  # type: ignore[arg-type]


def log_gamma_peak(a: float) -> float:
    """log(a^a e^-a / Gamma(a)): the level of the Gamma(a) density at x = a."""
    if a < 1:
        return a * math.log(a) - a - float(special.gammaln(a))
    return 0.5 * math.log(a) - LOG_ROOT_TWO_PI - _stirling_rest(a)


def log_gamma_peaks(a: Floats) -> Floats:
    """`log_gamma_peak` of an array."""
    peaks = 0.5 * np.log(a) - LOG_ROOT_TWO_PI - _stirling_series(np.maximum(a, 12))
    small = a < 12
    values, where = np.unique(a[small], return_inverse=True)
    peaks[small] = np.array([log_gamma_peak(value) for value in values])[where]
    return peaks


def log_beta_peak(a: float, b: float) -> float:
    """log(p^a q^b / B(a, b)), where p = 1 - q = a / (a + b)."""
    return log_gamma_peak(a) + log_gamma_peak(b) - log_gamma_peak(a + b)


def log_shortfall(u: Floats, log_ratio: Floats) -> Floats:
    """log(1 + u) - u, given also log_ratio = log(1 + u), which is used unless u is small."""
    result = log_ratio - u
    near = np.abs(u) < 0.5
    if near.any():
        # log(1 + u) = 2 atanh t for t = u / (2 + u), and 2 t - u = -u t.
        v = u[near]
        t = v / (2 + v)
        rest = np.arctanh(t) - t
        small = np.abs(t) < 0.1
        square = t[small] ** 2
        series = 1 / 11 + square * (1 / 13 + square * (1 / 15 + square / 17))
        series = 1 / 3 + square * (1 / 5 + square * (1 / 7 + square * (1 / 9 + square * series)))
        rest[small] = t[small] * square * series
        result[near] = 2 * rest - v * t
    return result


def log_beta_kernel(a: float, b: float, offset: Floats, log_x: Floats, log_y: Floats) -> Floats:
    """log(x^a y^b / B(a, b)) for y = 1 - x, given offset = x - a / (a + b)."""
    p, q = a / (a + b), b / (a + b)
    return (
        log_beta_peak(a, b)
        + a * log_shortfall(offset / p, log_x - math.log(p))
        + b * log_shortfall(-offset / q, log_y - math.log(q))
    )


def log_poisson(k: Floats, mean: Floats | float, excess: Floats | None = None) -> Floats:
    """log(mean^k e^-mean / Gamma(k + 1)) for real k >= 0. `excess` is mean - k, if known better."""
    count = np.where(k > 0, k, 1.0)
    excess = mean - count if excess is None else excess
    with np.errstate(divide="ignore"):
        fall = count * log_shortfall(excess / count, np.log(mean / count))
    return np.where(k > 0, log_gamma_peaks(count) - np.log(count) + fall, -mean)


def log_binomial(k: Floats, n: float, p: float) -> Floats:
    """The binomial log-mass: two Poisson counts, given their total."""
    # n p and n (1 - p) are rounded, but their excesses over the counts must cancel exactly.
    numerator, denominator = p.as_integer_ratio()
    whole, fraction = divmod(int(n) * numerator, denominator)
    excess = (whole - k) + fraction / denominator
    both = log_poisson(k, n * p, excess) + log_poisson(n - k, n * (1 - p), -excess)
    return both - log_poisson(np.array([n]), n)


def log_one_minus_exp(x: Floats) -> Floats:
    """log(1 - e^x) for x <= 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def incomplete_beta(a: ArrayLike, b: ArrayLike, x: ArrayLike, upper: bool = False) -> Floats:
    """I_x(a, b), or its complement if `upper`.

    For whole shapes, one of them below 40, SciPy sums powers of a rounded 1 - x, which loses as
    many digits as the other shape has. Its way for the next double does not.
    """
    a = np.asarray(a, dtype=np.float64)
    is_summed = (a > 1) & (a < 40) & (a == np.rint(a)) & (np.asarray(b) > 100)
    function: Any = special.betaincc if upper else special.betainc
    return np.asarray(function(np.where(is_summed, np.nextafter(a, 0), a), b, x))

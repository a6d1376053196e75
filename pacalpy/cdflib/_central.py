"""Both tails of the gamma and beta laws, and of those made from them. Arrays broadcast."""

from typing import Any, TypeAlias

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._numerics.doubles import TINY, VERY_SMALL
from pacalpy._numerics.special import SCIPY_SHAPES, incomplete_beta, log_gamma_peaks, log_shortfall

Tails: TypeAlias = tuple[Floats, Floats]  # P(X <= x) and P(X > x)

_SCIPY_TAILS = VERY_SMALL
_CHUNK = 4096
LEAST_SHAPE = 1e-130  # SciPy multiplies shapes together, and is wrong once that underflows
_HUGE_SHAPE = 1e100  # with one shape beyond this, a beta law is a gamma law to rounding
_LEAST = TINY  # a point below this is known by its logarithm

# The trapezoidal rule after v = exp(t - exp(-t)), for integrands that fall like e^-v or faster.
_T = np.arange(-3.7, 4.1, 0.1)
_NODES = np.exp(_T - np.exp(-_T))
_WEIGHTS = 0.1 * _NODES * (1 + np.exp(-_T))


def gamma(shape: Any, x: Any) -> Tails:
    """The regularised incomplete gamma functions."""
    a, x = np.broadcast_arrays(shape, x)
    p, q = np.empty(a.shape), np.empty(a.shape)
    plain = (a < SCIPY_SHAPES) | (x == 0) | (x == np.inf)
    p[plain], q[plain] = special.gammainc(a[plain], x[plain]), special.gammaincc(a[plain], x[plain])
    rest = np.flatnonzero(~plain)
    for start in range(0, rest.size, _CHUNK):
        at = rest[start : start + _CHUNK]
        tail, is_upper = _gamma_tail(a.flat[at], x.flat[at]), x.flat[at] > a.flat[at]
        p.flat[at], q.flat[at] = np.where(is_upper, [1 - tail, tail], [tail, 1 - tail])
    p[a < LEAST_SHAPE] = q[a < LEAST_SHAPE] = np.nan
    return p, q


def gamma_at_product(shape: Any, x: Any, factor: Any) -> Tails:
    """The same at x * factor, which may underflow."""
    if (x * factor >= _LEAST).all():
        return gamma(shape, x * factor)
    return _gamma_in_logs(shape, x * factor, np.log(x) + np.log(factor))


def _gamma_in_logs(shape: Any, x: Any, log_x: Any) -> Tails:
    log_share = np.where(x < _LEAST, log_x - np.log(_LEAST), 0.0)
    return _nearer_to_zero(gamma(shape, np.maximum(x, _LEAST)), shape, log_share)


def _nearer_to_zero(tails: Tails, shape: Any, log_share: Any) -> Tails:
    """From the tails at the least point, those at a share of it, by one term of their series."""
    (p, q), scale = tails, shape * log_share
    return p * np.exp(scale), q * np.exp(scale) - np.expm1(scale)


def _gamma_tail(a: Floats, x: Floats) -> Floats:
    """The tail that does not hold the mode. In s = log(t / x) its integrand only falls."""
    level = log_gamma_peaks(a) + a * log_shortfall((x - a) / a, np.log(x / a))
    unit = 1 / (np.abs(x - a) + np.sqrt(x))
    s = np.outer(np.where(x > a, unit, -unit), _NODES)
    fall = x[:, None] * log_shortfall(np.expm1(s), s) - (x - a)[:, None] * s
    return np.asarray(np.exp(level) * (np.exp(fall) @ _WEIGHTS) * unit)


def beta(a: Any, b: Any, x: Any, y: Any) -> Tails:
    """I_x(a, b) and its complement, for y = 1 - x. Only the smaller of x and y is read."""
    swap = y < x
    first, second, z = np.where(swap, b, a), np.where(swap, a, b), np.minimum(x, y)
    first, second, z = np.broadcast_arrays(first, second, z)
    tails = np.array([incomplete_beta(first, second, z), incomplete_beta(first, second, z, True)])
    # A factor in SciPy's formula can underflow long before the result does.
    remote = (tails.min(axis=0) < _SCIPY_TAILS) & (z > 0) & (np.minimum(a, b) >= LEAST_SHAPE)
    if remote.any():
        known = tails[:, remote]
        tail = _remote_beta_tail(first[remote], second[remote], z[remote])
        tails[:, remote] = np.where((known < _SCIPY_TAILS) & ~np.isnan(tail), tail, known)
    if (tiny := (z > 0) & (z < _LEAST)).any():
        least = beta(first[tiny], second[tiny], _LEAST, 1.0)
        tails[:, tiny] = _nearer_to_zero(least, first[tiny], np.log(z[tiny] / _LEAST))
    if (huge := (second > _HUGE_SHAPE) & (first < 1e30)).any():
        tails[:, huge] = gamma_at_product(first[huge], z[huge], second[huge])
    tails = np.where(np.minimum(first, second) < LEAST_SHAPE, np.nan, tails)
    return np.where(swap, tails[1], tails[0]), np.where(swap, tails[0], tails[1])


def _remote_beta_tail(a: Floats, b: Floats, x: Floats) -> Floats:
    """The tail that does not hold the mean, for x <= 1/2, as an integral over the log-odds.

    nan unless it is small because the density there is.
    """
    y = 1 - x
    slope = a * y - b * x
    level = log_gamma_peaks(a) + log_gamma_peaks(b) - log_gamma_peaks(a + b)
    level += a * log_shortfall(-slope / a, np.log(x) + np.log1p(b / a))
    level += b * log_shortfall(slope / b, np.log1p(-x) + np.log1p(a / b))
    unit = 1 / (np.abs(slope) + np.sqrt((a + b) * x * y))
    tails = np.where(level < -400, 0.0, np.nan)
    live = np.flatnonzero((level < -400) & (level + np.log(unit) > -750))
    for at in np.array_split(live, 1 + live.size // _CHUNK):
        s = np.outer(np.copysign(unit[at], -slope[at]), _NODES)
        share = x[at, None] * np.expm1(s)
        bend = log_shortfall(share, np.log1p(share)) - x[at, None] * log_shortfall(np.expm1(s), s)
        fall = slope[at, None] * s - (a + b)[at, None] * bend
        tails[at] = np.exp(level[at] + np.log(unit[at] * (np.exp(fall) @ _WEIGHTS)))
    return tails


def beta_at_odds(a: Any, b: Any, odds: Any, log_odds: Any) -> Tails:
    """The same at x / y = odds. Where that is beyond doubles, one term of the series is enough."""
    p, q = beta(a, b, 1 / (1 + 1 / odds), 1 / (1 + odds))
    if (np.abs(log_odds) < 690).all():
        return p, q
    own, other = np.where(log_odds < 0, a, b), np.where(log_odds < 0, b, a)
    least = incomplete_beta(own, other, _LEAST), incomplete_beta(own, other, _LEAST, True)
    near, far = _nearer_to_zero(least, own, -np.abs(log_odds) - np.log(_LEAST))
    if (is_gamma := other > _HUGE_SHAPE).any():  # the series is in other * odds, which may be large
        log_x = np.log(other) - np.abs(log_odds)
        near, far = np.where(is_gamma, _gamma_in_logs(own, np.exp(log_x), log_x), [near, far])
    beyond, swap = (np.abs(log_odds) > 691) & (np.minimum(a, b) >= LEAST_SHAPE), log_odds > 0
    return (
        np.where(beyond, np.where(swap, far, near), p),
        np.where(beyond, np.where(swap, near, far), q),
    )


def binomial(x: Floats, n: Floats, pr: Floats, ompr: Floats) -> Tails:
    p, q = beta(np.where(x < n, n - x, 1.0), x + 1, ompr, pr)
    return np.where(x < n, p, 1.0), np.where(x < n, q, 0.0)


def f_odds(x: Any, dfn: Any, dfd: Any) -> tuple[Floats, Floats]:
    (u, i), (v, j), (w, k) = np.frexp(x), np.frexp(dfn), np.frexp(dfd)  # dfn / dfd may overflow
    return np.ldexp(u * (v / w), i + j - k), np.log(x) + np.log(dfn) - np.log(dfd)


def t_odds(x: Any, df: Any) -> tuple[Floats, Floats]:
    return x * (x / df), 2 * np.log(np.abs(x)) - np.log(df)


def normal(x: Floats, mean: Floats, sd: Floats) -> Tails:
    z = np.where(np.isinf(x - mean), x / sd - mean / sd, (x - mean) / sd)
    return special.ndtr(z), special.ndtr(-z)


def t(x: Floats, df: Floats) -> Tails:
    inside, outside = beta_at_odds(0.5, df / 2, *t_odds(x, df))
    near, far = outside / 2, 0.5 + inside / 2
    return np.where(x < 0, near, far), np.where(x < 0, far, near)

"""Kolmogorov's distance between the cdf of a sample and the true one."""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pacalpy._base.checks import whole_from
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family, Shape
from pacalpy._numerics.special import log_gamma_peak, log_poisson
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ONE
from pacalpy._variables.defined import Defined
from pacalpy._variables.pointwise import Query

# Below, w = n D is the distance in steps of the sample's cdf.
_ONE_SIDED_FROM = 4.0  # from w^2 / n = this on, crossing both sides changes f by 2e-10 of itself
_WIDEST_BAND = 128.0  # the w beyond which Durbin's matrix, of order 2 w, is too slow
_MOST_TERMS = 2000
_TINY_STEP = 1e-30  # f(x + i h) = f(x) + i h f'(x), with no difference to cancel


def _rescaled(array: NDArray[np.complex128]) -> tuple[NDArray[np.complex128], int]:
    """The array over a power of 2, which rounds nothing, and that power."""
    bits = math.frexp(array.real.max())[1]
    array = array * 2.0**-bits
    array[np.abs(array) < 1e-100] = 0  # these add nothing, and underflow is slow
    return array, bits


def _log_density_by_matrix(n: int, w: float) -> float:
    """From the cdf n! / n^n (H^n)[k, k] of Durbin (1973), with a complex step for the slope."""
    k = int(w) + 1
    order, h = 2 * k - 1, complex(k - w, -_TINY_STEP)
    jump = np.subtract.outer(np.arange(order), np.arange(order)) + 1
    matrix = (jump >= 0).astype(complex)
    clipped = np.cumprod(np.full(order, h))
    matrix[:, 0] -= clipped
    matrix[-1] -= clipped[::-1]
    matrix[-1, 0] += (2 * h - 1) ** order if h.real > 0.5 else 0
    matrix *= np.where(jump < 30, special.rgamma(jump + 1.0), 0) / math.e

    # Squaring pays until the remaining power is about a quarter of the order.
    state = np.eye(order, dtype=complex)[k - 1]
    state_bits, matrix_bits, power = 0, 0, n
    while power:
        if power % 2 or power <= order // 4 + 1:
            state, bits = _rescaled(matrix @ state)
            state_bits, power = state_bits + matrix_bits + bits, power - 1
        else:
            matrix, bits = _rescaled(matrix @ matrix)
            matrix_bits, power = 2 * matrix_bits + bits, power // 2
    log_slope = state_bits * math.log(2) + math.log(state[k - 1].imag / _TINY_STEP)
    return log_slope - _log_poisson_peak(n)


def _log_density_by_series(n: int, w: Floats) -> Floats:
    """From Pelz and Good's (1976) expansion of the cdf, whose error is O(1 / n^2)."""
    root = math.sqrt(n)
    z = (w + 1j * _TINY_STEP)[:, None] / root
    y, count = z * z, np.arange(1.0, 16)
    a, b = (math.pi * (count - 0.5)) ** 2, (math.pi * count) ** 2
    lead = a[0] / (2 * y.real)
    second = (6 * y**3 + 2 * y**2 + (2 * y**2 - 5 * y) * a + (1 - 2 * y) * a**2) / (72 * z**7)
    third = (5 - 30 * y) * a**3 + (212 * y**2 - 60 * y) * a**2 + (135 * y**2 - 96 * y**3) * a
    third = (third - 30 * y**3 - 90 * y**4) / (6480 * z**10)
    odd = 1 / z + ((a - y) / (6 * z**4) + (second + third / root) / root) / root
    even = (-b / (36 * z**3) + (3 * y - b) * b / (216 * z**6) / root) / n
    terms = odd * np.exp(lead - a / (2 * y)) + even * np.exp(lead - b / (2 * y))
    slope = math.sqrt(2 * math.pi) * terms.sum(axis=1).imag / _TINY_STEP
    return np.asarray(np.log(slope) - lead[:, 0])


@functools.lru_cache(maxsize=16)
def _binomial_peaks(n: int, stride: int) -> tuple[Floats, Floats]:
    """Counts j, and the log-mass of each in n trials with probability j / n."""
    j = np.arange(0.0, min(n, 2 * _MOST_TERMS * stride), stride)
    return j, log_poisson(j, j) + log_poisson(n - j, n - j) - _log_poisson_peak(n)


@functools.lru_cache(maxsize=16)
def _log_poisson_peak(n: int) -> float:
    """log(n^n e^-n / n!)."""
    return log_gamma_peak(n) - math.log(n)


def _log_density_one_sided(n: int, w: float, rest: float) -> float:
    """Twice the slope of Birnbaum and Tingey's sum for P(D+ > w / n), given rest = n - w too."""
    # The terms are smooth in j and vanish at both ends, so a long sum may be taken in strides.
    stride = max(1, int(rest) // _MOST_TERMS)
    j, peaks = (row[: math.ceil(rest / stride)] for row in _binomial_peaks(n, stride))
    hits, misses = w + j, rest - j
    log_left = np.where(w < misses, np.log1p(-w / (n - j)), np.log(misses / (n - j)))
    binomial = peaks + j * np.log1p(w / np.maximum(j, 1)) + (n - j) * log_left
    slopes = w / hits * (n * w / (hits * misses) - j / (hits * w))
    top = float(binomial.max())
    return top + math.log(2 * stride * float(np.exp(binomial - top) @ slopes))


class _Steps(Family):
    """n D, which lies between 1/2 and n. Its cdf is a polynomial between multiples of 1/2."""

    def __init__(self, n: int) -> None:
        self._n: int = self._parameter("n", n, whole_from(1))
        self._place(scale=ONE / n)
        self._one_sided = max(1.0, min(n / 2, math.sqrt(_ONE_SIDED_FROM * n)))

    def _shape(self) -> Shape:
        n = self._n
        # The joint at w is smooth to about the order w, so only the first few need be declared.
        joints = [i / 2 for i in range(2, 25) if i < 2 * n and (i % 2 == 0 or i <= n)]
        joints += [_WIDEST_BAND] * (self._one_sided > _WIDEST_BAND)
        root = math.sqrt(n)
        noise = min(max(1e-11, 1e-15 * n), 3e-9)  # the matrix's rounding is raised to the power n
        return Shape(0.8 * root, 0.26 * root, 0.5, n, n, n, [*joints, self._one_sided], noise=noise)

    def _logpdf(self, z: Abscissae) -> Floats:
        n, w, rest = self._n, z.value, -z.minus(self._n)
        first = math.lgamma(n + 1) - (n - 1) * math.log(n / 2) + math.log(2)
        last = math.log(2) - (n - 1) * math.log(n)
        is_first, is_last = z.minus(1.0) < 0, z.minus(n - 1.0) > 0
        logs = np.where(is_first, first + z.log_power(n - 1, 0.5), last + z.log_power(n - 1, n))
        between, is_far = ~is_first & ~is_last, z.minus(self._one_sided) > 0
        is_wide = between & ~is_far & (z.minus(_WIDEST_BAND) > 0)
        logs[is_wide] = _log_density_by_series(n, w[is_wide])
        for i in np.flatnonzero(between & ~is_wide):
            logs[i] = (
                _log_density_one_sided(n, w[i], rest[i])
                if is_far[i]
                else _log_density_by_matrix(n, w[i])
            )
        return logs

    def _closed_form(self, query: Query, x: Floats) -> None:
        """None, since the fitted density is far cheaper than the formula."""

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        if n * self._n > 10**7:
            return None
        lead = self._n * np.sort(rng.random((n, self._n))) - np.arange(self._n)
        return np.asarray(np.maximum(lead, 1 - lead).max(axis=1))


_steps = functools.lru_cache(maxsize=32)(_Steps)  # so that each is fitted once


class KolmSmir(Defined):
    """Kolmogorov's two-sided statistic for a sample of n. Its cdf is right to 1e-8 or better.

    Parameters
    ----------
    n : int
        The size of the sample, at least 1.
    """

    def __init__(self, n: int) -> None:
        self._define(_steps(self._parameter("n", n, whole_from(1))))

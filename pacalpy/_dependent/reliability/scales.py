"""Changes of variable under which a quantile is nearly a straight line in the normal score."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._piecewise.positions import Abscissae, Standardised

_WIDTHS = (1.0, 3.0, 10.0, 1000.0)  # of the linear part of a `Scale`, in deviations
_REMOTE = 1e3  # the distance from an end that is so many widths away has too few digits


class Scale(NamedTuple):
    """y = asinh((v - centre) / width), where v is z, or the logarithm of its distance from an end.

    A tail that falls as a power is then no more than quadratic in the score.
    """

    low: float
    high: float
    centre: float = 0.0
    width: float = 1.0

    def inner(self, z: Abscissae) -> tuple[Floats, Floats]:
        """v, and the logarithm of its slope."""
        below, above = (
            z.log_distance(end) if math.isfinite(end) else np.zeros(1) for end in self[:2]
        )
        if math.isfinite(self.high - self.low):
            return below - above, math.log(self.high - self.low) - below - above
        if math.isinf(self.low) and math.isinf(self.high):
            return z.value, np.zeros_like(z.value)
        return below - above, -below - above

    def at(self, z: Abscissae) -> tuple[Floats, Floats]:
        """y, and the logarithm of its slope."""
        v, log_slope = self.inner(z)
        x = (v - self.centre) / self.width
        return np.arcsinh(x), log_slope - np.log(self.width * np.hypot(1, x))

    def __call__(self, z: Floats) -> Floats:
        return self.at(_plain(z))[0]

    def log_slope(self, z: Floats) -> Floats:
        return self.at(_plain(z))[1]

    def for_tail(self, side: int) -> "Scale":
        """Towards a finite end it is v itself, in which a power of the distance is straight."""
        return self._replace(width=1e9 * self.width) if math.isfinite(self[side]) else self

    def inverse(self, y: Floats) -> Floats:
        v, (low, high) = self.centre + self.width * np.sinh(y), self[:2]
        if math.isfinite(high - low):
            step = (high - low) * special.expit(-np.abs(v))
            return np.where(v < 0, low + step, high - step)
        if math.isinf(low) and math.isinf(high):
            return np.asarray(v)
        return np.asarray(low + np.exp(v) if math.isfinite(low) else high - np.exp(-v))


def _plain(z: Floats) -> Abscissae:
    return Standardised(z, DoubleDouble(0.0), DoubleDouble(1.0))


def spline_through(s: Floats, y: Floats, degree: int) -> Any:
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(s, y, min(degree, (s.size - 2) | 1))


def best_scale(z: Floats, s: Floats, support: tuple[float, float], degree: int) -> Scale:
    """For quantiles z at scores s: that on which every other one best foretells the rest."""
    low, centre, high = np.interp([-1.0, 0.0, 1.0], s, z)
    ends = [
        end if abs(end - centre) < _REMOTE * (high - low) else math.copysign(math.inf, end - centre)
        for end in support
    ]
    scales = []
    for plain in dict.fromkeys([Scale(*ends), Scale(-math.inf, math.inf)]):
        v = plain.inner(_plain(np.array([low, centre, high])))[0]
        scales += [Scale(*plain[:2], v[1], 0.5 * w * (v[2] - v[0])) for w in _WIDTHS]
    y = np.column_stack([scale(z) for scale in scales])
    inner = np.arange(1, s.size - 1, 2)
    guess = spline_through(np.delete(s, inner), np.delete(y, inner, axis=0), degree)(s[inner])
    slopes = (y[inner + 1] - y[inner - 1]) / (s[inner + 1] - s[inner - 1])[:, None]
    misses = special.ndtr(-np.abs(s[inner])) ** 0.25 @ np.abs((guess - y[inner]) / slopes)
    return scales[int(np.argmin(np.nan_to_num(misses, nan=np.inf)))]

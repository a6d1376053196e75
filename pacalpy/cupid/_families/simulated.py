"""Statistics of normal samples whose laws have no tractable form, and so are simulated.

The seed is fixed. A simulation is summed up by its quantiles at some normal scores, and a spline
through those gives the score of any value, and so a smooth density.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from pacalpy._base.checks import whole_from
from pacalpy._base.typing import Floats, Indices
from pacalpy._families.family import Shape
from pacalpy._laws.law import Law
from pacalpy._numerics.special import log_beta_peak
from pacalpy._piecewise.accuracy import Error
from pacalpy._piecewise.positions import Abscissae
from pacalpy._variables.pointwise import Query
from pacalpy.cupid._families.of_normal import OfNormal

_SAMPLES = 2**20
_SIMULATION_ERROR = Error(absolute=2e-3, cause="a law that has no formula was simulated")
_DRAWS_AT_ONCE = 2**18
_LONGEST = 100  # a larger sample is not simulated, but scaled from the law for this one
_SCORES = np.arange(-256, 257) / 64  # at which a simulation's quantiles are kept
_FIRST_KNOTS = 256 + np.array([-256, -218, -186, *range(-160, 161, 16), 186, 218, 256])
_CLOSE_ENOUGH = 6e-4  # for the spline's cdf to the simulation's; knots are added until it is


def _geary(residuals: Floats) -> Floats:
    return np.asarray(np.abs(residuals).mean(axis=1) / np.sqrt((residuals**2).mean(axis=1)))


def _lilliefors(residuals: Floats) -> Floats:
    n = residuals.shape[1]
    sd = np.sqrt((residuals**2).sum(axis=1, keepdims=True) / (n - 1))
    lead = special.ndtr(np.sort(residuals) / sd) - (np.arange(n) + 0.5) / n
    return np.asarray(np.abs(lead).max(axis=1) + 0.5 / n)


def _simulate(
    statistic: Callable[[Floats], Floats], n: int, count: int, rng: np.random.Generator
) -> Floats:
    rows, values = _DRAWS_AT_ONCE // n, np.empty(count)
    for start in range(0, count, rows):
        samples = rng.standard_normal((min(rows, count - start), n))
        values[start : start + rows] = statistic(samples - samples.mean(axis=1, keepdims=True))
    return values


@functools.cache
def _quantiles(statistic: Callable[[Floats], Floats], n: int) -> Floats:
    values = _simulate(statistic, n, _SAMPLES, np.random.default_rng(n))
    return np.quantile(values, special.ndtr(_SCORES))


class _Simulated(OfNormal):
    """A subclass sets these, and gives `_scaled_up`. Nothing is simulated until the first query."""

    _n: int
    _ends: tuple[float, float]
    _statistic: Callable[[Floats], Floats]

    def _scaled_up(self) -> Floats:
        """The quantiles at `_SCORES`, for a sample that is too long to simulate."""
        raise TypeError(f"{self._title()} does not give its quantiles.")

    @functools.cached_property
    def _smoothed(self) -> tuple[Floats, Indices, Any]:
        """The quantiles, which of them are knots, and the score as a spline in the log odds."""
        from scipy.interpolate import CubicSpline

        (low, high), is_simulated, knots = self._ends, self._n <= _LONGEST, _FIRST_KNOTS
        values = _quantiles(self._statistic, self._n) if is_simulated else self._scaled_up()
        log_odds = np.log((values - low) / (high - values))
        while True:  # only the cusps of very small samples need more knots
            spline = CubicSpline(log_odds[knots], _SCORES[knots], bc_type="natural")
            misses = np.abs(special.ndtr(spline(log_odds)) - special.ndtr(_SCORES))
            if misses.max() < _CLOSE_ENOUGH:
                return values, knots, spline
            after = np.searchsorted(knots, misses.argmax())
            knots = np.insert(knots, after, (knots[after - 1] + knots[after]) // 2)

    def _shape(self) -> Shape:
        values, knots, _ = self._smoothed
        centre, above = np.interp([0, 1], _SCORES, values)
        return Shape(centre, above - centre, *self._ends, breaks=values[knots].tolist())

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        law = super()._compute(operands, depth)
        return dataclasses.replace(law, error=law.error.then(_SIMULATION_ERROR))

    def _closed_form(self, query: Query, x: Floats) -> None:
        """None, so that every answer comes from the law, which warns of its error."""

    def _bounds(self) -> tuple[float, float]:
        return self._ends

    def _score(self, z: Abscissae) -> tuple[Floats, Floats]:
        (low, high), spline = self._ends, self._smoothed[2]
        log_above, log_below = z.log_distance(low), z.log_distance(high)
        log_odds = log_above - log_below
        nearest = np.clip(log_odds, spline.x[0], spline.x[-1])  # beyond the knots it is straight
        slope = spline(nearest, 1)
        score = spline(nearest) + slope * (log_odds - nearest)
        return score, np.log(slope * (high - low)) - log_above - log_below

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        return _simulate(self._statistic, self._n, n, rng) if self._n <= _LONGEST else None


def _geary_moments(n: int) -> tuple[float, float]:
    """The exact mean and standard deviation (Geary, 1936)."""
    a = (n - 1) / 2
    log_beta = -a * math.log1p(0.5 / a) - 0.5 * math.log(n) - log_beta_peak(a, 0.5)
    mean = math.sqrt(n - 1) * math.exp(log_beta) / math.pi
    square = (1 + 2 / math.pi * (math.sqrt(n * (n - 2)) + math.asin(1 / (n - 1)))) / n
    return mean, math.sqrt(square - mean**2)


class Geary(_Simulated):
    """Geary's ratio for n normal draws: their mean absolute deviation over their rms deviation.

    It is simulated, with the same result on every run. Its cdf is right to 0.002, and the first
    query says so with an `AccuracyWarning`.

    Parameters
    ----------
    n : int
        The size of the sample, at least 3.
    """

    _statistic = staticmethod(_geary)

    def __init__(self, n: int) -> None:
        n = self._n = self._parameter("n", n, whole_from(3))
        self._ends = math.sqrt(2 / n), math.sqrt(1 - n % 2 / n**2)

    def _scaled_up(self) -> Floats:
        # The standardised law departs from the normal in proportion to 1 / sqrt(n).
        (mean, sd), (base_mean, base_sd) = _geary_moments(self._n), _geary_moments(_LONGEST)
        departure = (_quantiles(_geary, _LONGEST) - base_mean) / base_sd - _SCORES
        return np.asarray(mean + sd * (_SCORES + departure * math.sqrt(_LONGEST / self._n)))


class Lilliefors(_Simulated):
    """Kolmogorov's distance of n normal draws from the normal law with their mean and sd.

    It is simulated, with the same result on every run. Its cdf is right to 0.002, and the first
    query says so with an `AccuracyWarning`.

    Parameters
    ----------
    n : int
        The size of the sample, at least 4.
    """

    _statistic = staticmethod(_lilliefors)

    def __init__(self, n: int) -> None:
        n = self._n = self._parameter("n", n, whole_from(4))
        # It is greatest when all the draws but one are equal.
        self._ends = 0.5 / n, float(special.ndtr(n**-0.5)) - 1 / n

    def _scaled_up(self) -> Floats:
        # As for Kolmogorov's statistic, sqrt(n) D + 1 / (6 sqrt(n)) nears its limit like 1 / n.
        short, long = ((_quantiles(_lilliefors, n) + 1 / 6 / n) * n**0.5 for n in (25, _LONGEST))
        scaled = long + (long - short) * (1 / _LONGEST - 1 / self._n) / (1 / 25 - 1 / _LONGEST)
        return np.asarray(scaled / math.sqrt(self._n) - 1 / 6 / self._n)

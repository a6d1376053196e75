"""The base of the continuous families. One states its mathematics, and this supplies the rest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pacalpy._base.errors import LimitError
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import Law, law_of
from pacalpy._numerics.doubles import HUGE, LEAST_PLAIN, TINY
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Abscissae, Standardised
from pacalpy._piecewise.support import ONE, ZERO, as_point
from pacalpy._variables.distr import Distr
from pacalpy._variables.pointwise import Query

# An operation reads its operands a little beyond its own depth, so a family is fitted further.
_EXTRA_DEPTH = 60.0
# Draws of a gamma variable with a smaller shape underflow more often than once in 1e15, so a law
# that takes a root of them, or divides by them, is drawn by inversion.
LEAST_DRAWN_SHAPE = 0.05


class Shape(NamedTuple):
    """What the fit is told about the density of the standard variable."""

    centre: DoubleDouble | float  # of the bulk
    width: float
    low: DoubleDouble | float = -math.inf
    high: DoubleDouble | float = math.inf
    # The q for which the density is distance^(q - 1) times a smooth function, at either end. If
    # it is not given, the fit looks for it.
    low_power: float | None = None
    high_power: float | None = None
    breaks: Sequence[DoubleDouble | float] = ()  # jumps, kinks, poles and zeros between the ends
    bumps: Sequence[tuple[DoubleDouble | float, float]] = ()  # further (centre, width)s
    noise: float = 0.0  # the relative error of the formula, if that is more than rounding


class Family(Distr):
    """X = location + scale * Z. A subclass describes Z, by `_shape` and `_logpdf` at the least.

    Closed forms are optional. One that returns None, or nan at some points, leaves those to the
    fitted density. The formulas see only points inside the support, with warnings off.
    """

    _location, _scale = ZERO, ONE

    def _place(
        self, location: DoubleDouble | float = 0.0, scale: DoubleDouble | float = 1.0
    ) -> None:
        self._location, self._scale = as_point(location), as_point(scale)
        if not (math.isfinite(self._location.high) and 0 < self._scale.high < math.inf):
            raise LimitError(f"{self!r}: its location or its scale is beyond the range of doubles.")

    def _shape(self) -> Shape:
        raise TypeError(f"{self._title()} does not give its shape.")

    def _logpdf(self, z: Abscissae) -> Floats:
        raise TypeError(f"{self._title()} does not give its density.")

    def _cdf(self, z: Abscissae) -> Floats | None:
        return None

    def _sf(self, z: Abscissae) -> Floats | None:
        return None

    def _quantile(self, p: Floats) -> Floats | None:
        """For p <= 1/2."""
        return None

    def _isf(self, q: Floats) -> Floats | None:
        """For q < 1/2."""
        return None

    def _lognormal_sigma(self) -> float | None:
        """If log Z is normal about 0, its standard deviation."""
        return None

    def _moments(self) -> tuple[float, float] | None:
        """The mean and the variance."""
        return None

    def _sample(self, n: int, rng: np.random.Generator) -> Floats | None:
        return None

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        shape = self._shape()
        low, high = as_point(shape.low), as_point(shape.high)
        breaks = [low, high, *map(as_point, shape.breaks)]
        features = [Feature(at) for at in breaks if math.isfinite(at.high)]
        features += [bump(*each) for each in [(shape.centre, shape.width), *shape.bumps]]
        ends = {(low, 1): shape.low_power, (high, -1): shape.high_power}
        standard = fit_levels(
            lambda at: self._logpdf(at) + at.log_size,
            ((low, high),),
            features,
            depth + _EXTRA_DEPTH,
            powers={end: power for end, power in ends.items() if power is not None},
            noise=shape.noise,
        )
        standard.depth = depth
        return law_of(None, standard.transformed(self._scale, self._location), depth)

    def _exact_bounds(self) -> tuple[DoubleDouble, DoubleDouble]:
        shape = self._shape()
        return self._scale * shape.low + self._location, self._scale * shape.high + self._location

    def _bounds(self) -> tuple[float, float]:
        low, high = self._exact_bounds()
        return low.high, high.high

    def _known_moments(self) -> tuple[float, float] | None:
        moments = self._moments()
        if moments is None:
            return None
        mean = self._scale * moments[0] + self._location
        return mean.high, self._scale.high * math.sqrt(moments[1])

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        z = self._sample(n, rng)
        return super()._draw(n, rng) if z is None else self._location.high + self._scale.high * z

    def _closed_form(self, query: Query, x: Floats) -> Floats | None:
        with np.errstate(all="ignore"):
            if query in ("quantile", "isf"):
                return self._inverse(x, upper=query == "isf")
            start, end = self._exact_bounds()
            low, high = start.high, end.high
            inside = (low < x) & (x < high)
            if self._scale.high != 1:  # the fit answers where the standard value is beyond doubles
                size = np.abs(x - self._location.high)
                inside &= (size > TINY * self._scale.high) | (size == 0)
                inside &= size < HUGE * self._scale.high
            if inside.all():
                return self._inside(query, x)
            values = self._inside(query, x[inside])
        if values is None:
            return None
        below, above = _OUTSIDE[query]
        result = np.where(x <= low, below, np.where(x >= high, above, np.nan))
        # The double nearest to an end may be inside it, with much of a pole's mass between.
        result[((x == low) & (start.low < 0)) | ((x == high) & (end.low > 0))] = np.nan
        if query in ("pdf", "logpdf"):  # at an end the density is a limit, which the fit knows
            result[((x == low) | (x == high)) & np.isfinite(x)] = np.nan
        result[inside] = values
        return result

    def _inside(self, query: Query, x: Floats) -> Floats | None:
        z = Standardised(x, self._location, self._scale)
        if query == "pmf":
            return np.zeros_like(x)
        if query == "logpdf":
            return self._logpdf(z) - math.log(self._scale.high)
        if query == "pdf":
            logs = self._logpdf(z)
            plain = np.exp(logs) / self._scale.high
            far = np.abs(logs) > 690
            plain[far] = np.exp(logs[far] - math.log(self._scale.high))
            return plain
        own, opposite = (self._sf, self._cdf) if query.endswith("sf") else (self._cdf, self._sf)
        values = own(z)
        if values is None or not query.startswith("log"):
            return values
        rest = opposite(z)
        near_one = np.nan if rest is None else np.log1p(-rest)
        return np.where(
            values > 0.5, near_one, np.where(values > LEAST_PLAIN, np.log(values), np.nan)
        )

    def _inverse(self, p: Floats, upper: bool) -> Floats | None:
        own, opposite = (self._isf, self._quantile) if upper else (self._quantile, self._isf)
        near, far = (p > 0) & (p <= 0.5), (p > 0.5) & (p < 1)
        z = np.full(p.shape, np.nan)
        for mask, values in ((near, own(p[near])), (far, opposite(1 - p[far]))):
            if values is None:
                return None
            z[mask] = values
        z[np.isinf(z)] = np.nan  # the result may be a double though the standard value is not
        if self._scale.high > 1:
            z[(np.abs(z) < TINY) & (p != 0.5)] = np.nan
        result = self._location.high + self._scale.high * z
        small = 0.01 * abs(self._location.high)
        if small and min(map(abs, self._bounds())) < small:  # near such an end that sum cancels
            result[np.abs(result) < small] = np.nan
        result[p == 0], result[p == 1] = self._bounds()[::-1] if upper else self._bounds()
        return np.asarray(result)


# Below and above the support.
_OUTSIDE: dict[Query, tuple[float, float]] = {
    "pdf": (0.0, 0.0),
    "pmf": (0.0, 0.0),
    "logpdf": (-math.inf, -math.inf),
    "cdf": (0.0, 1.0),
    "sf": (1.0, 0.0),
    "logcdf": (-math.inf, 0.0),
    "logsf": (0.0, -math.inf),
}

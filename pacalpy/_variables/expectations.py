"""Means of functions of a variable, over all of it or over an interval, and measures of shape."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._algebra import functions, moments
from pacalpy._algebra.arithmetic import affine
from pacalpy._algebra.law import Law
from pacalpy._algebra.quantiles import inverse
from pacalpy._base.callables import on_arrays, require_callable
from pacalpy._base.checks import EXTENDED, NON_NEGATIVE, require, require_ordered
from pacalpy._base.errors import AccuracyWarning, warn
from pacalpy._base.typing import Array, Floats
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import EPSILON, LOUD_ERROR, USUAL_DEPTH
from pacalpy._piecewise.integrals import integrate
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ZERO
from pacalpy._variables.chances import Chances
from pacalpy._variables.pointwise import elementwise

_TYPICAL = 64  # quantiles, at which a function shows its size


def _interval(owner: str, a: float, b: float) -> tuple[float, float]:
    low, high = require(owner, "a", a, EXTENDED), require(owner, "b", b, EXTENDED)
    require_ordered(owner, False, a=low, b=high)
    return low, high


def _warn_of_cancellation(law: Law, function: Callable[[Floats], Floats]) -> None:
    """A formula such as (1 - cos x) / x^2 is smooth, and wrong, where it has no digit left."""
    from pacalpy._functions.cancellation import cancellations

    if (density := law.density) is None:
        return
    first, last = (density.tail(upper).point(-USUAL_DEPTH).high for upper in (False, True))

    def where_it_matters(x: Floats) -> Floats:
        values, inside = np.full(x.shape, np.nan), (first <= x) & (x <= last)
        values[inside] = function(x[inside])
        return values

    with np.errstate(all="ignore"):
        ends = [end.high for interval in density.support for end in interval]
        found = [c for a, b in pairwise(ends) for c in cancellations(where_it_matters, a, b)]
        if not found:
            return
        doubt = integrate(density, lambda at, _: np.sum([c.loss(at.value) for c in found], 0))[0]
        typical = function(inverse(law, (np.arange(_TYPICAL) + 0.5) / _TYPICAL, False))
        size = float(np.mean(np.nan_to_num(np.abs(typical))))
    if doubt > LOUD_ERROR * size:
        warn(
            f"expect: the result may be wrong by {doubt:.1e}: the function loses digits to "
            "cancellation. Write it in a form that does not cancel.",
            AccuracyWarning,
        )


class Expectations(Chances):
    def _measure_given(
        self, low: float, high: float, measure: Callable[[Law], float]
    ) -> float | None:
        """A measure of the law given low <= X <= high. None if that has probability 0."""
        from pacalpy._algebra.windows import given_between

        def query(law: Law) -> float | None:
            part = given_between(law, low, high)
            return None if part is None else measure(part)

        return self._ask(query)

    def _measure_times_chance(
        self, low: float, high: float, measure: Callable[[Law], float]
    ) -> float:
        chance = self.pmf(low) + float(self._between(np.array([low]), np.array([high]))[0])
        return chance * (self._measure_given(low, high, measure) or 0.0) if chance > 0 else 0.0

    def expect(self, g: Callable[[Any], Any], a: float = -math.inf, b: float = math.inf) -> float:
        """E[g(X); a <= X <= b], which is not divided by the probability of the interval.

        Parameters
        ----------
        g : callable
            A real function. It may take arrays or only scalars, and may jump. One that is 0
            outside a narrow interval can be overlooked, unless that interval is given as a and b.
        a, b : float
            The ends of the interval, which may be infinite. Atoms at either end count.

        Warns
        -----
        AccuracyWarning
            If the integral diverges or does not settle, or if g loses digits to cancellation.
        """
        from pacalpy._algebra.windows import expectation_at_doubles

        require_callable("expect", "g", g)
        function, (low, high) = on_arrays(g), _interval("expect", a, b)

        def mean(law: Law) -> float:
            _warn_of_cancellation(law, function)
            return expectation_at_doubles("expect", law, function)

        return self._measure_times_chance(low, high, mean)

    def partial_moment(self, a: float, b: float, k: float, c: float = 0) -> float:
        """E[(X - c)^k; a <= X <= b], which is not divided by the probability of the interval.

        Parameters
        ----------
        a, b : float
            The ends of the interval, which may be infinite. Atoms at either end count.
        k : float
            The order.
        c : float
            The centre.
        """
        order, centre = require("partial_moment", "k", k), Point(require("partial_moment", "c", c))
        low, high = _interval("partial_moment", a, b)
        return self._measure_times_chance(low, high, lambda law: moments.moment(law, order, centre))

    def conditional_moment(self, a: float, b: float, k: float, central: bool = False) -> float:
        """E[X^k | a <= X <= b], which is nan if the interval has probability 0.

        Parameters
        ----------
        a, b : float
            The ends of the interval, which may be infinite. Atoms at either end count.
        k : float
            The order.
        central : bool
            Whether to take the moment about the conditional mean, and not about 0.
        """
        order = require("conditional_moment", "k", k)

        def moment(law: Law) -> float:
            return (
                moments.central_moment(law, order) if central else moments.moment(law, order, ZERO)
            )

        value = self._measure_given(*_interval("conditional_moment", a, b), moment)
        return math.nan if value is None else value

    def cdf_integral(self, a: float, b: float, k: float = 0) -> float:
        """The integral of x^k cdf(x) from a to b.

        Parameters
        ----------
        a, b : float
            The limits, with a <= b. They may be infinite.
        k : float
            The power, not negative.
        """
        from pacalpy._algebra.windows import expectation

        low, high = _interval("cdf_integral", a, b)
        power = require("cdf_integral", "k", k, NON_NEGATIVE) + 1
        low = max(low, self._bounds()[0])
        if low >= high:
            return 0.0
        if low < 0 and not power.is_integer():
            return math.nan
        stop = high if high < math.inf else 0.0
        diverges = low == -math.inf and math.isinf(self.partial_moment(low, stop, power))
        if diverges or high == math.inf:
            left = (math.inf if power % 2 else -math.inf) if diverges else 0.0
            return left + math.inf if high == math.inf else left

        def rest(x: Floats, from_high: Floats) -> Floats:
            """The integral of t^k from x to b."""
            with np.errstate(all="ignore"):
                top = np.power(high, power)
                near = -top * np.expm1(power * np.log1p(from_high / high))
                is_near = np.abs(from_high) < abs(high) / 2
                return np.asarray(np.where(is_near, near, top - x**power) / power)

        def integrand(at: Abscissae) -> Floats:
            return rest(at.value, at.minus(high))

        # The cdf is a sum of steps, each of which starts at its own X, or at a if that is later.
        below = self.cdf(low) - self.pmf(low)
        start = below * float(rest(np.array([low]), np.array([low - high]))[0]) if below else 0.0
        return start + self._measure_times_chance(
            low, high, lambda x: expectation("cdf_integral", x, integrand)
        )

    @overload
    def mgf(self, theta: None = None) -> Callable[[Any], Any]: ...
    @overload
    def mgf(self, theta: float) -> float: ...
    @overload
    def mgf(self, theta: Array) -> Floats: ...
    def mgf(self, theta: ArrayLike | None = None) -> Any:
        """E exp(theta X), which is inf where it diverges.

        Parameters
        ----------
        theta : float or array_like, optional
            The points. Without them, the function itself is returned.
        """
        from pacalpy._algebra.generating import mgf

        def at(t: float) -> float:
            return self._ask(lambda law: mgf(law, t)) if math.isfinite(t) else limit(t)

        def limit(t: float) -> float:
            end = self._bounds()[t > 0]
            return self.pmf(0.0) if end == 0 and not math.isnan(t) else math.exp(t * end)

        if theta is None:
            return self.mgf
        return elementwise("mgf", lambda flat: np.array([at(t) for t in flat.tolist()]), theta)

    def mean_abs_dev(self) -> float:
        """The mean distance from the median."""
        median = self.median()
        if not math.isfinite(median):
            return math.inf
        return self._ask(
            lambda law: moments.moment(functions.absolute(affine(law, shift=-median)), 1, ZERO)
        )

    def cv(self) -> float:
        """The coefficient of variation, ``std() / mean()``."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.divide(self.std(), self.mean()))

    def raw_skewness(self) -> float:
        """The real cube root of the third central moment."""
        deviation = self.std()
        if not 0 < deviation < math.inf:
            return math.cbrt(self.moment(3))
        skewness = self.skewness()
        # The root would turn the rounding of a symmetric law's 0 into 1e-5.
        return 0.0 if abs(skewness) < 256 * EPSILON else deviation * math.cbrt(skewness)

    def mmmsd(self) -> float:
        """``(mean() - median()) / std()``, and 0 for a constant."""
        deviation = self.std()
        return 0.0 if deviation == 0 else (self.mean() - self.median()) / deviation

    def siqr(self) -> float:
        """Half the distance between the quartiles."""
        return self.iqrange(0.25) / 2

    @overload
    def percentile_skew(self, p: float) -> float: ...
    @overload
    def percentile_skew(self, p: Array) -> Floats: ...
    def percentile_skew(self, p: ArrayLike) -> Any:
        """(Q(p) + Q(1 - p) - 2 median) / (Q(p) - Q(1 - p)), and 0 where those quantiles agree.

        Parameters
        ----------
        p : float or array_like
            Probabilities. For one above 1/2, the result is positive if the law leans to the right.
        """

        def skew(flat: Floats) -> Floats:
            median = self.median()
            first, second = self.quantile(flat) - median, self.isf(flat) - median
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = (first + second) / (first - second)
            return np.where((first == second) | (flat == 0.5), 0.0, ratio)

        return elementwise("percentile_skew", skew, p)

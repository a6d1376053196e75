"""Numbers that describe a variable: moments, means of functions, and measures of shape."""

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._algebra import functions
from pacalpy._base.callables import on_arrays, require_callable
from pacalpy._base.checks import EXTENDED, NON_NEGATIVE, PROBABILITY, require, require_ordered
from pacalpy._base.typing import Array, Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.integrals import tail_power
from pacalpy._piecewise.peaks import highest_point
from pacalpy._piecewise.positions import Abscissae
from pacalpy._piecewise.support import ZERO
from pacalpy._statistics import moments
from pacalpy._statistics.trimming import Spread, trimmed_spread
from pacalpy._variables.pointwise import Pointwise, elementwise


def _interval(owner: str, a: float, b: float) -> tuple[float, float]:
    low, high = require(owner, "a", a, EXTENDED), require(owner, "b", b, EXTENDED)
    require_ordered(owner, False, a=low, b=high)
    return low, high


class Statistics(Pointwise):
    def _known_moments(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, where a formula gives them."""
        return None

    def _spread(self) -> Spread:
        """The mean and the deviation for a report: its own, or else those of its central part."""
        # From the class, since a user's subclass may have an attribute called mean.
        own = Spread(type(self).mean(self), type(self).std(self))
        if math.isfinite(own.mean) and math.isfinite(own.std):
            return own
        return trimmed_spread(self._law()) or own

    def mean(self) -> float:
        """E X: nan if it is undefined, and infinite if it diverges.

        A moment that diverges only through a tail of less than 1e-30, as that of
        ``1 / NormalDistr(2, 0.1)`` does, is given without that tail.
        """
        known = self._known_moments()
        return float(known[0] if known else self._ask(moments.mean, 1))

    def var(self) -> float:
        """The variance: nan if the mean is undefined, and infinite if it diverges."""
        known = self._known_moments()
        if known:
            return known[1] * known[1]
        return self._ask(lambda law: moments.central_moment(law, 2), 2)

    def std(self) -> float:
        """The standard deviation."""
        known = self._known_moments()
        return float(known[1]) if known else self._ask(moments.std, 2)

    def moment(self, k: float, c: float | None = None) -> float:
        """E (X - c)^k.

        Parameters
        ----------
        k : float
            The order. One that is not whole gives nan if X can be below c.
        c : float, optional
            The centre. By default it is the mean, so pass 0 for a raw moment.
        """
        order = require("moment", "k", k)
        if c is None:
            return self._ask(lambda law: moments.central_moment(law, order))
        centre = DoubleDouble(require("moment", "c", c))
        return self._ask(lambda law: moments.moment(law, order, centre))

    def skewness(self) -> float:
        """The third central moment over the cube of the standard deviation."""
        return self._ask(lambda law: moments.standard_moment(law, 3), 3)

    def kurtosis(self) -> float:
        """The fourth central moment over the squared variance: 3 for a normal law."""
        return self._ask(lambda law: moments.standard_moment(law, 4), 4)

    def entropy(self) -> float:
        """-E log f(X) in nats, where f is the mass at an atom and the density elsewhere."""
        return moments.entropy(self._law())

    def median(self) -> float:
        """``quantile(0.5)``."""
        return self.quantile(0.5)

    def mode(self) -> float:
        """The heaviest atom if there are atoms, and else where the density is greatest."""
        law = self._law()
        if law.atoms:
            heaviest = law.atoms.masses >= law.atoms.masses.max() * (1 - 64 * EPSILON)
            return float(law.atoms.points[np.argmax(heaviest)])
        assert law.density is not None
        return highest_point(law.density)

    def medianad(self) -> float:
        """The median of the distance from the median."""
        if not math.isfinite(self.median()):
            return math.nan
        distance = functions.absolute(moments.about_median(self._law())[1])
        return float(inverse(distance, np.array([0.5]), False)[0])

    def interval(self, p: float = 0.95) -> tuple[float, float]:
        """The interval (low, high) that holds the probability p, with equal tails outside it.

        Parameters
        ----------
        p : float
            From 0 to 1.
        """
        tail = (1 - require("interval", "p", p, PROBABILITY)) / 2
        return self.quantile(tail), self.isf(tail)

    def iqrange(self, level: float = 0.025) -> float:
        """``quantile(1 - level) - quantile(level)``.

        Parameters
        ----------
        level : float
            The probability in each tail. For the quartiles pass 0.25.
        """
        tail = require("iqrange", "level", level, PROBABILITY)
        return self.isf(tail) - self.quantile(tail)

    def range(self) -> tuple[float, float]:
        """The two ends of the support, which may be infinite."""
        return self._bounds()

    def tailexp(self) -> tuple[float | None, float | None]:
        """The power of |x| with which the density falls, on the left and on the right.

        It is -2 for a Cauchy law, -inf where the density falls faster than any power, and None
        on a side where it ends.
        """
        density = self._law().density

        def exponent(upper: bool) -> float | None:
            if density is None or math.isfinite((density.upper if upper else density.lower).high):
                return None
            return round(-1 - tail_power(density, upper), 13)

        return exponent(False), exponent(True)

    def int_error(self) -> float:
        """1 less the total mass: a check that is independent of `error_estimate`."""
        return 1 - self._law().measured_mass

    def error_estimate(self) -> float:
        """An estimate, from above, of the absolute error of the cdf at any point."""
        return self._law().error.total + EPSILON

    def _measure_given(
        self, low: float, high: float, measure: Callable[[Law], float]
    ) -> float | None:
        """A measure of the law given low <= X <= high. None if that has probability 0."""
        from pacalpy._statistics.expectation import given_between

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
        from pacalpy._statistics.expectation import expectation_at_doubles

        require_callable("expect", "g", g)
        function, (low, high) = on_arrays(g), _interval("expect", a, b)
        return self._measure_times_chance(
            low, high, lambda law: expectation_at_doubles("expect", law, function)
        )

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
        order, centre = (
            require("partial_moment", "k", k),
            DoubleDouble(require("partial_moment", "c", c)),
        )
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
        from pacalpy._statistics.expectation import expectation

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
        from pacalpy._statistics.generating_function import mgf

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
        if not math.isfinite(self.median()):
            return math.inf
        return self._ask(
            lambda law: moments.moment(functions.absolute(moments.about_median(law)[1]), 1, ZERO)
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

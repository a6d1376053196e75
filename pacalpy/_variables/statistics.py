"""Numbers that describe a variable."""

import math

import numpy as np

from pacalpy._algebra import functions, moments
from pacalpy._algebra.arithmetic import affine
from pacalpy._algebra.quantiles import inverse
from pacalpy._base.checks import PROBABILITY, require
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import EPSILON
from pacalpy._piecewise.integrals import tail_power
from pacalpy._piecewise.peaks import highest_point
from pacalpy._variables.pointwise import Pointwise


class Statistics(Pointwise):
    def _known_moments(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, where a formula gives them."""
        return None

    def _bounds(self) -> tuple[float, float]:
        return self._law().bounds

    def mean(self) -> float:
        """E X: nan if it is undefined, and infinite if it diverges.

        A moment that diverges only through a tail of less than 1e-30, as that of
        ``1 / NormalDistr(2, 0.1)`` does, is given without that tail.
        """
        known = self._known_moments()
        return float(known[0] if known else self._ask(moments.mean))

    def var(self) -> float:
        """The variance: nan if the mean is undefined, and infinite if it diverges."""
        known = self._known_moments()
        if known:
            return known[1] * known[1]
        return self._ask(lambda law: moments.central_moment(law, 2))

    def std(self) -> float:
        """The standard deviation."""
        known = self._known_moments()
        return float(known[1]) if known else self._ask(moments.std)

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
        centre = Point(require("moment", "c", c))
        return self._ask(lambda law: moments.moment(law, order, centre))

    def skewness(self) -> float:
        """The third central moment over the cube of the standard deviation."""
        return self._ask(lambda law: moments.standard_moment(law, 3))

    def kurtosis(self) -> float:
        """The fourth central moment over the squared variance: 3 for a normal law."""
        return self._ask(lambda law: moments.standard_moment(law, 4))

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
        median = self.median()
        if not math.isfinite(median):
            return math.nan
        distance = functions.absolute(affine(self._law(), shift=-median))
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

"""The power of a t test, as estimated from a sample variance."""

import math
from collections.abc import Sequence

import numpy as np

from pacalpy._algebra import arithmetic, functions
from pacalpy._base.checks import OPEN_PROBABILITY, POSITIVE, whole_from
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.symmetric import NormalDistr, StudentTDistr
from pacalpy._laws.law import Law, constant_law, derived, law_of
from pacalpy._numerics.doubles import LEAST_PLAIN, VERY_LARGE
from pacalpy._piecewise.combination import Component, superpose
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature, bump
from pacalpy._piecewise.fitting import fit_levels
from pacalpy._piecewise.positions import Positions
from pacalpy._piecewise.support import ONE, POSITIVE_HALF, ZERO
from pacalpy._variables.distr import Distr
from pacalpy.cupid._families.of_gamma import root_mean_square

# Quantiles and hazards are read from logarithms of several hundred, and keep their rounding.
_NOISE = 2e-13


class tPowerEst(Distr):
    """The power of a t test, estimated with a sample variance in place of the true one.

    It is the chance of passing the upper critical value of the two-sided test.

    Parameters
    ----------
    delta : float
        The true mean, or difference of means, of either sign.
    sigma : float
        The true standard deviation, positive.
    alpha : float
        The level of the test, in (0, 1).
    n1 : int
        The size of the first sample, at least 2.
    n2 : int, optional
        That of the second, at least 2. Without it the test is for one sample.
    """

    def __init__(
        self, delta: float, sigma: float, alpha: float, n1: int, n2: int | None = None
    ) -> None:
        delta = self._parameter("delta", delta)
        sigma = self._parameter("sigma", sigma, POSITIVE, "f")
        self._level: float = self._parameter("alpha", alpha, OPEN_PROBABILITY, "f") / 2
        n1 = self._parameter("n1", n1, whole_from(2), "f")
        size, self._df = float(n1), n1 - 1
        if n2 is not None:
            m = self._parameter("n2", n2, whole_from(2), "f")
            size, self._df = n1 * m / (n1 + m), n1 + m - 2
        self._noncentrality = delta / sigma * math.sqrt(size)
        self._sd_ratio = root_mean_square(self._df)

    def _hurdle(self) -> Distr:
        """V = c W - Z. The test rejects if V is below the noncentrality, so power is its cdf."""
        return StudentTDistr(self._df).isf(self._level) * self._sd_ratio + NormalDistr()

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        if self._noncentrality == 0:
            return constant_law(self._level, depth)
        # Most of the mass may be nearer to 1 than any double. So what is fitted is the law of
        # L = -log P(V > t | V > 0), at the estimated noncentrality t, and L is then mapped.
        hurdle = self._hurdle()._law_at(depth)
        assert hurdle.density is not None
        side = math.copysign(1, self._noncentrality)
        beyond = superpose([Component(hurdle.density, factor=side)], POSITIVE_HALF)
        assert beyond is not None
        exponent = law_of(None, self._fit_exponent(beyond, depth), depth, inherited=hurdle.error)
        share = functions.exp(arithmetic.negative(exponent))
        assert share.density is not None
        end = ONE if side > 0 else ZERO
        return derived(share, None, share.density.transformed(DoubleDouble(self._level) - end, end))

    def _fit_exponent(self, hurdle: Density, depth: float) -> Density:
        total, true = hurdle.log_mass, abs(self._noncentrality)
        deepest = depth + total

        def where_and_hazard(exponent: Floats) -> tuple[Floats, Floats]:
            known = np.clip(exponent, LEAST_PLAIN, deepest)
            t = np.where(
                known < 0.7,
                hurdle.tail(False).points(total + np.log(-np.expm1(-known))),
                hurdle.tail(True).points(total - known),
            )
            hazard = np.exp(hurdle.levels(Positions.from_steps(0.0, t)) - total + known) / t
            # Past the depth of the fit, where the power rounds to 1 or 0, V has a normal tail.
            stretch = np.sqrt(1 + 2 * np.maximum(exponent - deepest, 0) / (t * hazard))
            return t * stretch, hazard * stretch

        def levels(at: Positions) -> Floats:
            t, hazard = where_and_hazard(np.minimum(at.value, VERY_LARGE))
            ratio = true / t
            logs = self._sd_ratio._values("logpdf", ratio) + np.log(ratio / t / hazard)
            # Farther still, the density is a power of L.
            farther = np.maximum(at.log_distance() - math.log(VERY_LARGE), 0)
            return np.asarray(logs - (self._df / 2 + 1) * farther + at.log_size)

        edge, hazard = (float(each[0]) for each in where_and_hazard(np.array([deepest])))
        if true > edge:
            centre = deepest + 0.5 * hazard * (true**2 - edge**2) / edge
        else:
            below = hurdle.log_tail(DoubleDouble(true), False) - total
            above = hurdle.log_tail(DoubleDouble(true), True) - total
            centre = -above if above < below else -math.log1p(-math.exp(below))
        features = [
            Feature(ZERO),
            Feature(DoubleDouble(deepest), 2.0),
            bump(centre, centre / self._df**0.5),
        ]
        noise = _NOISE * max(1, self._df**0.5 / 10)
        density = fit_levels(
            levels, (POSITIVE_HALF,), features, depth, operands=[hurdle], noise=noise
        )
        # No double tells how near to its end the continued part is, but a logarithm would.
        density.stand_in += math.exp(density.log_tail(DoubleDouble(deepest), True))
        return density

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        if self._noncentrality == 0:
            return np.full(n, self._level)
        return self._hurdle()._values("cdf", self._noncentrality / self._sd_ratio._draw(n, rng))

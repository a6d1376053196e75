"""Laws on a finite interval."""

import math

import numpy as np
from scipy import special

from pacalpy._base.checks import POSITIVE, PROBABILITY, require_ordered
from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.bounded import BetaDistr, TrapezoidalDistr, UniformDistr
from pacalpy._families.family import Family, Shape
from pacalpy._piecewise.monotone import RIGHT_ANGLE
from pacalpy._piecewise.positions import Abscissae
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy._variables.mixtures import MixDistr
from pacalpy.cupid._families.shared import placed


def _span(law: Distr, lo: float, hi: float) -> tuple[DoubleDouble, DoubleDouble]:
    """Record the parameters lo and hi, and give the lower end and the width."""
    lo, hi = law._parameter("lo", lo), law._parameter("hi", hi)
    require_ordered(law._title(), lo=lo, hi=hi)
    return DoubleDouble(lo), DoubleDouble(hi) - lo


def _centred_span(law: Distr, c: float, w: float) -> tuple[DoubleDouble, DoubleDouble]:
    c, w = law._parameter("c", c), law._parameter("w", w, POSITIVE)
    return DoubleDouble(c) - w / 2, DoubleDouble(w)


def _triangle(peak: float) -> Family:
    return TrapezoidalDistr(0, peak, peak, 1)


class Beta(Defined):
    """Density proportional to x^(a - 1) (1 - x)^(b - 1) on [0, 1].

    Parameters
    ----------
    a, b : float
        The shapes, positive. The mean is a / (a + b).
    """

    def __init__(self, a: float, b: float) -> None:
        a = self._parameter("a", a, POSITIVE)
        self._define(BetaDistr(a, self._parameter("b", b, POSITIVE)))


class Uniform(Defined):
    """The uniform law between lo and hi.

    Parameters
    ----------
    lo, hi : float
        The ends, with lo < hi.
    """

    def __init__(self, lo: float, hi: float) -> None:
        self._define(placed(UniformDistr(), *_span(self, lo, hi)))


class UniformCW(Defined):
    """The uniform law with centre c and width w.

    Parameters
    ----------
    c : float
        The centre.
    w : float
        The width of the support, positive.
    """

    def __init__(self, c: float, w: float) -> None:
        self._define(placed(UniformDistr(), *_centred_span(self, c, w)))


class UniGap(Defined):
    """An equal mixture of ``Uniform(-w, 0)`` and ``Uniform(w, 2 w)``.

    Parameters
    ----------
    w : float
        The width of each part and of the gap, positive.
    """

    def __init__(self, w: float) -> None:
        self._w: float = self._parameter("w", w, POSITIVE)
        parts = [placed(UniformDistr(), start, self._w) for start in (-self._w, self._w)]
        self._define(MixDistr([0.5, 0.5], parts))

    def median(self) -> float:
        """The middle of the gap, by convention. ``quantile(0.5)`` is its lower end."""
        return self._w / 2


class Triangular(Defined):
    """A density that rises from lo to the midpoint, and falls to hi.

    Parameters
    ----------
    lo, hi : float
        The ends, with lo < hi.
    """

    def __init__(self, lo: float, hi: float) -> None:
        self._define(placed(_triangle(0.5), *_span(self, lo, hi)))


class TriangularCW(Defined):
    """The symmetric triangular law with centre c and width w.

    Parameters
    ----------
    c : float
        The centre.
    w : float
        The width of the support, positive.
    """

    def __init__(self, c: float, w: float) -> None:
        self._define(placed(_triangle(0.5), *_centred_span(self, c, w)))


class TriangularG(Defined):
    """A density that rises from lo to peak, and falls to hi. The peak may be at an end.

    Parameters
    ----------
    lo, peak, hi : float
        The lower end, the mode and the upper end, with lo <= peak <= hi and lo < hi.
    """

    def __init__(self, lo: float, peak: float, hi: float) -> None:
        lo, peak = self._parameter("lo", lo), self._parameter("peak", peak)
        hi = self._parameter("hi", hi)
        require_ordered(self._title(), lo=lo, hi=hi)
        require_ordered(self._title(), strictly=False, lo=lo, peak=peak, hi=hi)
        self._define(TrapezoidalDistr(lo, peak, peak, hi))


class TriangularGCWP(Defined):
    """The triangular law with centre c and width w that has the probability p below its peak.

    Parameters
    ----------
    c : float
        The midpoint of the support.
    w : float
        The width of the support, positive.
    p : float
        In [0, 1]. The peak is at c + (p - 1/2) w.
    """

    def __init__(self, c: float, w: float, p: float) -> None:
        span = _centred_span(self, c, w)
        self._define(placed(_triangle(self._parameter("p", p, PROBABILITY)), *span))


class Uquad(Family):
    """The U-quadratic law: density proportional to the squared distance from the midpoint.

    Parameters
    ----------
    lo, hi : float
        The ends, with lo < hi.
    """

    def __init__(self, lo: float, hi: float) -> None:
        start, width = _span(self, lo, hi)
        self._place(start + width * 0.5, width * 0.5)

    def _shape(self) -> Shape:
        return Shape(0.0, 1.0, -1.0, 1.0, low_power=1.0, high_power=1.0, breaks=[0.0])

    def _logpdf(self, z: Abscissae) -> Floats:
        return math.log(1.5) + z.log_power(2)

    def _cdf(self, z: Abscissae) -> Floats:
        return 0.5 * z.minus(-1.0) * (1 + z.value * z.minus(1.0))

    def _sf(self, z: Abscissae) -> Floats:
        return -0.5 * z.minus(1.0) * (1 + z.value * z.minus(-1.0))

    def _quantile(self, p: Floats) -> Floats:
        return np.cbrt(2 * p - 1)

    def _isf(self, q: Floats) -> Floats:
        return -self._quantile(q)

    def _moments(self) -> tuple[float, float]:
        return 0.0, 0.6

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.cbrt(rng.uniform(-1, 1, n))


def _log_sine(distance: Floats, log_distance: Floats) -> Floats:
    """log sin(pi d / 2) for d in [0, 1], however small."""
    return math.log(math.pi / 2) + log_distance + np.log(np.sinc(distance / 2))


class _RaisedCosine(Family):
    """Density cos(pi z / 2)^2 on [-1, 1]."""

    def _shape(self) -> Shape:
        return Shape(0.0, 0.4, -1.0, 1.0, low_power=3.0, high_power=3.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        margin = np.minimum(z.minus(-1.0), -z.minus(1.0))
        return 2 * _log_sine(margin, np.minimum(z.log_distance(-1.0), z.log_distance(1.0)))

    def _moments(self) -> tuple[float, float]:
        return 0.0, 1 / 3 - 2 / math.pi**2

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.arcsin(2 * rng.beta(1.5, 1.5, n) - 1) / (math.pi / 2)


class _QuarterCosine(Family):
    """Density proportional to cos(pi z / 2) on [0, 1]."""

    def _shape(self) -> Shape:
        return Shape(0.33, 0.3, 0.0, 1.0, low_power=1.0, high_power=2.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        return math.log(math.pi / 2) + _log_sine(-z.minus(1.0), z.log_distance(1.0))

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.arcsin(rng.random(n)) / (math.pi / 2)


class Cosine(Defined):
    """The raised cosine: density (1 + cos(pi (x - mu) / s)) / (2 s) within s of mu.

    Without arguments it is another law, with the density cos x on [0, pi / 2].

    Parameters
    ----------
    mu : float, optional
        The centre. Give both mu and s, or neither.
    s : float, optional
        Half the width of the support, positive.
    """

    def __init__(self, mu: float | None = None, s: float | None = None) -> None:
        if mu is None and s is None:
            self._define(placed(_QuarterCosine(), scale=RIGHT_ANGLE))
        else:
            centre = self._parameter("mu", mu)
            self._define(placed(_RaisedCosine(), centre, self._parameter("s", s, POSITIVE)))


class VonMises(Family):
    """Density proportional to exp(kappa cos(x - loc)) within pi of loc, as a law on the line.

    Parameters
    ----------
    loc : float
        The mode.
    kappa : float
        The concentration, positive.
    """

    def __init__(self, loc: float, kappa: float) -> None:
        self._place(self._parameter("loc", loc))
        self._kappa: float = self._parameter("kappa", kappa, POSITIVE)

    def _shape(self) -> Shape:
        width = min(1.5, self._kappa**-0.5)
        return Shape(0.0, width, RIGHT_ANGLE * -2, RIGHT_ANGLE * 2, low_power=1.0, high_power=1.0)

    def _logpdf(self, z: Abscissae) -> Floats:
        height = -math.log(2 * math.pi * special.i0e(self._kappa))
        return np.asarray(height - 2 * self._kappa * np.sin(z.value / 2) ** 2)

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.vonmises(0.0, self._kappa, n)

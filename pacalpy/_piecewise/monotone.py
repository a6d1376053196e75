"""The density of a monotone function of a variable, and the functions that the kernel knows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from pacalpy._ext import maps
from pacalpy._ext.curve import Curve
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.implicit.tapes import INPUTS, Tape
from pacalpy._ext.sources import Source
from pacalpy._numerics.doubles import HUGE, TINY
from pacalpy._piecewise import support as supports
from pacalpy._piecewise.combination import unfitted
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import SMOOTH_ORDER, Feature
from pacalpy._piecewise.fitting import fit_density
from pacalpy._piecewise.layout import Arm
from pacalpy._piecewise.remainder import FARTHEST, with_remainders
from pacalpy._piecewise.support import INFINITY, LINE, ONE, POSITIVE_HALF, ZERO, Interval

RIGHT_ANGLE = DoubleDouble(1.5707963267948966, 6.123233995736766e-17)
HALF_TURN: Interval = (-RIGHT_ANGLE, RIGHT_ANGLE)


@dataclass(frozen=True)
class Monotone:
    """A function g that is smooth and monotone inside its domain."""

    source: Callable[[Curve, list[DoubleDouble]], Source]
    precisely: Callable[[Any, Any], Any]  # g, given an mpmath context and a number of it
    domain: Interval
    limits: Interval  # g at the two ends of the domain
    slope: Callable[[float, float], float]  # |g'|, given x and g(x)
    bend: Callable[[float], float] = lambda _: 1.0  # the length over which g is nearly straight
    centre: float | None = None  # where g turns from one kind of behaviour to another
    quickly: Callable[[DoubleDouble], DoubleDouble] | None = (
        None  # g to 30 digits, which is mostly enough
    )
    is_exponential: bool = False  # whether it takes a distance of x to one of about e^x


def _by_tape(name: str, x: DoubleDouble) -> DoubleDouble:
    y = Tape([(name, 0, 0, 0.0)], [INPUTS]).at(np.array([[x.high]]), np.array([[x.low]]))
    return DoubleDouble(*y.ravel().tolist())


EXP = Monotone(
    maps.Exp, lambda mp, x: mp.exp(x), LINE, POSITIVE_HALF, lambda _, y: y,
    quickly=DoubleDouble.exp, is_exponential=True,
)  # fmt: skip
LOG = Monotone(
    maps.Log, lambda mp, x: mp.log(x), POSITIVE_HALF, LINE, lambda x, _: 1 / x, abs,
    quickly=DoubleDouble.log,
)  # fmt: skip
SIN = Monotone(
    maps.Sin, lambda mp, x: mp.sin(x), HALF_TURN, (-ONE, ONE), lambda x, _: math.cos(x),
    quickly=partial(_by_tape, "sin"),
)  # fmt: skip
ASIN = Monotone(
    maps.Asin, lambda mp, x: mp.asin(x), (-ONE, ONE), HALF_TURN, lambda _, y: 1 / math.cos(y),
    lambda x: 1 - abs(x) or 1e-16,
)  # fmt: skip
TAN = Monotone(
    maps.Tan, lambda mp, x: mp.tan(x), HALF_TURN, LINE, lambda _, y: 1 + y * y, math.cos, 0.0
)
ATAN = Monotone(
    maps.Atan, lambda mp, x: mp.atan(x), LINE, HALF_TURN, lambda x, _: 1 / (1 + x * x),
    lambda x: 1 + abs(x), 0.0, quickly=partial(_by_tape, "atan"),
)  # fmt: skip
SINH = Monotone(
    maps.Sinh, lambda mp, x: mp.sinh(x), LINE, LINE, lambda _, y: math.hypot(1, y), centre=0.0,
    is_exponential=True,
)  # fmt: skip
TANH = Monotone(
    maps.Tanh, lambda mp, x: mp.tanh(min(max(x, -400), 400)), LINE, (-ONE, ONE),
    lambda x, _: math.cosh(min(abs(x), 700)) ** -2, centre=0.0, is_exponential=True,
)  # fmt: skip


def power(exponent: float) -> Monotone:
    return Monotone(
        lambda curve, preimages: maps.Power(curve, preimages, exponent),
        lambda mp, x: x ** mp.mpf(exponent),
        POSITIVE_HALF,
        POSITIVE_HALF if exponent > 0 else (INFINITY, ZERO),
        lambda x, y: abs(exponent * y / x),
        lambda x: x / max(1.0, abs(exponent)),
        quickly=lambda x: (x.log() * exponent).exp(),
    )


def push_forward(density: Density, function: Monotone) -> Density | None:
    """The density of g(X), for the part of X in the domain. None if there is no such part."""
    inside = supports.within(density.support, function.domain, density.snap)
    if not inside:
        return None
    images = _Images(function, density.curve.finest)
    support = supports.union(
        (min(a, b), max(a, b)) for a, b in (map(images.of, interval) for interval in inside)
    )
    support = support or ((min(function.limits), max(function.limits)),)  # all beyond doubles
    if density.log_mass_in(function.domain) < -2 * density.depth:
        return unfitted(support, density.depth)

    features = [Feature(y) for y in function.limits if math.isfinite(y.high)]
    low, high = inside[0][0], inside[-1][1]
    for at, order, blur in (*density.features, *_landmarks(density, function)):
        if not function.domain[0] < at < function.domain[1]:
            continue
        y = images.of(at)
        if y in function.limits or not low - 40 * blur <= at <= high + 40 * blur:
            continue
        width = min(blur, function.bend(at.high)) * function.slope(at.high, y.high) if blur else 0.0
        if blur == 0 or TINY < width < HUGE:
            features.append(Feature(y, order, width))

    def source_for(arms: Sequence[Arm]) -> Source:
        source = function.source(density.curve, [images.preimage[arm.anchor] for arm in arms])
        source.farthest = FARTHEST if function.is_exponential else source.farthest
        return source

    def finish(curve: Curve) -> tuple[Curve, float]:
        middle = function.quickly(ZERO).high if function.quickly else 0.0
        return with_remainders(curve, middle, lambda upper: density.log_tail(ZERO, upper))

    return fit_density(
        source_for,
        support,
        features,
        density.depth,
        operands=[density],
        finish=finish if function.is_exponential else None,
    )


def image(function: Monotone, x: DoubleDouble) -> DoubleDouble:
    return _Images(function, math.inf).of(x)


def _landmarks(density: Density, function: Monotone) -> list[Feature]:
    """Places to measure from, for this one fit, where g stretches the line out of shape."""
    if function.centre is not None:
        return [Feature(DoubleDouble(function.centre), SMOOTH_ORDER, 0.2)]
    if function.domain != POSITIVE_HALF:
        return []
    # Whatever lies around 0 is drawn out into a tail, which needs an anchor to hang from.
    reaches = [abs(anchor.high) + unit for anchor, _, unit, _, _ in density.curve.outline()]
    reach = min(reaches)
    return (
        [Feature(DoubleDouble(reach), SMOOTH_ORDER, reach)] if density.lower < 0.1 * reach else []
    )


@cache
def _context(great: bool) -> Any:
    import mpmath  # which takes longer than most formulas

    context = mpmath.mp.clone()
    context.prec = 1250 if great else 180
    return context


class _Images:
    """g of Points, to the 32 digits that they hold, and the way back."""

    def __init__(self, function: Monotone, finest: float) -> None:
        self.function, self.finest = function, finest
        self.image = dict(zip(function.domain, function.limits, strict=True))
        self.preimage = dict(zip(function.limits, function.domain, strict=True))

    def of(self, x: DoubleDouble) -> DoubleDouble:
        if x not in self.image:
            self.image[x] = y = self._computed(x)
            self.preimage.setdefault(y, x)
        return self.image[x]

    def _computed(self, x: DoubleDouble) -> DoubleDouble:
        function = self.function
        y = function.quickly(x) if function.quickly else _precisely(function, x, great=False)
        if 0 < abs(y.high) < HUGE and not x == y == ONE:  # a power of 1 is exact
            # Logarithms are good to 1e-31, so exp(log 2 + log 3) has a residue that means nothing.
            doubt = 2e-30 * abs(y.high) * (1 + abs(math.log(abs(y.high))))
            if (
                min(self.finest, function.bend(x.high)) * function.slope(x.high, y.high)
                < 1e17 * doubt
            ):
                y = _precisely(function, x, great=True)  # a very narrow density would notice
            elif abs(y.low) < doubt:
                y = DoubleDouble(y.high)
        if not abs(y.high) < HUGE:
            return DoubleDouble(math.copysign(math.inf, y.high))
        for limit in function.limits:
            if abs((y - limit).high) <= max(1e-15 * abs(limit.low), TINY):
                return limit
        return y


def _precisely(function: Monotone, x: DoubleDouble, great: bool) -> DoubleDouble:
    mp = _context(great)
    y = function.precisely(mp, mp.mpf(x.high) + x.low if x.low else mp.mpf(x.high))
    high = float(y)
    return DoubleDouble(high, float(y - high)) if math.isfinite(high) else DoubleDouble(high)

"""Turns a law with a random parameter into an expression that can be evaluated.

Mixing passes through any formula in which the parameter occurs once, and a random location or scale
is a sum or a product. Only what is left needs an integral over the parameter.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, cast

import numpy as np

from pacalpy._ext.double_double import DoubleDouble
from pacalpy._families.discrete import ConstDistr
from pacalpy._families.family import Family
from pacalpy._numerics.doubles import EPSILON
from pacalpy._piecewise.positions import Standardised
from pacalpy._piecewise.support import ONE, ZERO, as_point
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr, Formula, apply
from pacalpy._variables.mixtures import MixDistr
from pacalpy._variables.node import Node
from pacalpy.cupid._derived.base import Derived, clone, members
from pacalpy.cupid._derived.integral import Builder, Integral


class Mixed(Derived):
    """A law that is itself a mixture over a parameter."""

    def _with_value(self, value: float) -> Distr:
        raise TypeError(f"{self._title()} does not say what it mixes.")

    def _expansion(self, depth: float, build: Builder | None = None) -> Distr:
        """Itself as an expression; or the same mixture of the laws that `build` gives."""
        raise TypeError(f"{self._title()} does not say what it mixes.")


class Mixing:
    """Mixes over a continuous M. How a law depends on it is read from the laws at some `values`."""

    def __init__(self, M: Distr, values: Sequence[float], depth: float) -> None:
        self.M, self.values, self.depth = M, values, depth

    def of(self, build: Builder) -> Distr:
        build = cache(build)
        laws = [build(value) for value in self.values]
        first = laws[0]
        if all(_is_same(first, law) for law in laws):
            return first
        if not all(_is_alike(first, law) for law in laws):
            return Integral(build, self.M)
        if isinstance(first, Defined):
            return self.of(lambda value: cast(Defined, build(value))._definition)
        if isinstance(first, Family):
            return self._of_family(cast(list[Family], laws)) or Integral(build, self.M)
        if isinstance(first, MixDistr):
            parts = [cast(MixDistr, law) for law in laws]
            if all(part.probs == first.probs for part in parts):
                mixed = [self._of_part(build, i) for i in range(len(first.probs))]
                return MixDistr(first.probs, mixed)
        return self._of_arguments(build, laws) or Integral(build, self.M)

    def _of_part(self, build: Builder, index: int) -> Distr:
        return self.of(lambda value: cast(MixDistr, build(value)).distrs[index])

    def _of_arguments(self, build: Builder, laws: Sequence[Distr]) -> Distr | None:
        first = laws[0]
        columns = [[law._arguments[i].value for law in laws] for i in range(len(first._arguments))]
        changing = [i for i, c in enumerate(columns) if not all(_is_same(c[0], v) for v in c)]
        if len(changing) != 1:
            return None
        place, arguments = changing[0], [column[0] for column in columns]
        is_drawn_once = isinstance(first, Formula) or (
            isinstance(first, Derived) and first._arguments[place].name in first._drawn_once
        )
        if is_drawn_once and isinstance(arguments[place], Distr):
            arguments[place] = self.of(lambda value: build(value)._arguments[place].value)
        elif is_drawn_once or (isinstance(first, ConstDistr) and first.p == 1):
            arguments[place] = self._function([DoubleDouble(float(v)) for v in columns[place]])
            if arguments[place] is None or not is_drawn_once:
                return cast("Distr | None", arguments[place])
        else:
            return self._of_mixture(build) if isinstance(first, Mixed) else None
        return cast(Distr, first._rebuilt(arguments))

    def _of_mixture(self, build: Builder) -> Distr:
        """Two parameters of one law may be mixed in either order. The simpler one goes first."""
        inner = cast(Mixed, build(self.values[0]))

        def this_first(other: float) -> Distr:
            return self.of(lambda value: cast(Mixed, build(value))._with_value(other))

        if _has_integral(inner._expansion(self.depth)):
            swapped = inner._expansion(self.depth, this_first)
            if not isinstance(swapped, Integral):
                return swapped
        return self.of(lambda value: cast(Mixed, build(value))._expansion(self.depth))

    def _of_family(self, laws: Sequence[Family]) -> Distr | None:
        """The mixture, if only the location changes, or the scale about some fixed point."""
        first, last = laws[0], laws[-1]
        if not all(_has_shape_of(first, law) for law in laws):
            return None
        if all(law._scale == first._scale for law in laws):
            if all(law._location == first._location for law in laws):
                return first
            location = self._function([law._location for law in laws])
            return location and _placed(first, ZERO, first._scale) + location
        scale = self._function([law._scale for law in laws])
        if scale is None or last._scale == first._scale:
            return None
        offset = (last._location - first._location) / (last._scale - first._scale)
        pivot = first._location - offset * first._scale
        if not _agree([law._location for law in laws], [pivot + offset * z._scale for z in laws]):
            return None
        return _shifted(_placed(first, offset, ONE) * scale, pivot)

    def _function(self, results: Sequence[DoubleDouble]) -> Distr | None:
        """The function of M that gives these results: a power, a line or an exponential."""
        M, x = self.M, [DoubleDouble(value) for value in self.values]
        middle = max(range(len(x)), key=lambda i: (1e-3 < abs(x[i].high) < 1e3, abs(x[i].high)))
        for power in (1.0, -1.0, 2.0, -2.0, 0.5, -0.5) if x[0] > 0 else (1.0,):
            with np.errstate(all="ignore"):
                powers = np.array(self.values) ** power
                factor = float(results[middle].high / powers[middle])
            if factor and _agree(
                results, [DoubleDouble(factor * each) for each in powers.tolist()]
            ):
                return (M if power == 1 else M**power) * factor
        slope = (results[-1] - results[0]) / (x[-1] - x[0])
        start = results[0] - x[0] * slope.high
        if slope.high and _agree(results, [start + each * slope.high for each in x]):
            return _shifted(M * slope.high, start)
        if all(abs(each.high) < 700 for each in x) and _agree(results, [each.exp() for each in x]):
            return apply("exp", M)
        return None


def _agree(first: Sequence[DoubleDouble], second: Sequence[DoubleDouble]) -> bool:
    pairs = zip(first, second, strict=True)
    return all(abs((a - b).high) <= 4 * EPSILON * abs(a.high) for a, b in pairs)


def _shifted(X: Distr, shift: DoubleDouble) -> Distr:
    return X + shift.high + shift.low if shift.low else X + shift.high


def _placed(family: Family, location: DoubleDouble, scale: DoubleDouble) -> Family:
    other: Family = clone(family)
    other._fitted = other._checked = other._deeper = None
    other._place(location, scale)
    return other


def _has_shape_of(first: Family, second: Family) -> bool:
    shape = first._shape()
    if type(first)._compute is not Family._compute or shape != second._shape():
        return False
    low, centre, high = (as_point(at).high for at in (shape.low, shape.centre, shape.high))
    x = centre + shape.width * np.array([-30, -3.1, -0.7, -0.01, 0.02, 0.6, 2.9, 30])
    z = Standardised(x[(low < x) & (x < high)], ZERO, ONE)
    with np.errstate(all="ignore"):
        ours, theirs = first._logpdf(z), second._logpdf(z)
    return z.x.size > 0 and bool(np.allclose(ours, theirs, rtol=4 * EPSILON, atol=4 * EPSILON))


def _is_alike(first: Node, second: Node) -> bool:
    same_kind = type(first) is type(second) and first._title() == second._title()
    return same_kind and len(first._arguments) == len(second._arguments)


def _is_same(first: Any, second: Any) -> bool:
    pending = [(first, second)]
    while pending:
        a, b = pending.pop()
        if a is b:
            continue
        if not (isinstance(a, Node) and isinstance(b, Node)):
            if isinstance(a, Node) or isinstance(b, Node) or not np.array_equal(a, b):
                return False
        elif not _is_alike(a, b) or _place_of(a) != _place_of(b):
            return False
        else:
            pending += [(x.value, y.value) for x, y in zip(a._arguments, b._arguments, strict=True)]
    return True


def _place_of(node: Node) -> tuple[DoubleDouble, DoubleDouble]:
    return (node._location, node._scale) if isinstance(node, Family) else (ZERO, ONE)


def _has_integral(X: Distr) -> bool:
    return any(isinstance(node, Integral) for node in members(X))

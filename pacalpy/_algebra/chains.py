"""Sums and products of many independent continuous variables, in an order that is quick.

Break points multiply under convolution until their orders add up to SMOOTH_ORDER, and a smooth
operand that is wide enough ends them all. A product takes each logarithm once.
"""

import math
from collections.abc import Sequence
from functools import cache, reduce
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from pacalpy._algebra.arithmetic import Halves, convolve_halves, from_logarithms, logarithms
from pacalpy._algebra.iid import repeated
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._laws.law import ROUNDING_DRIFT, SLIGHT_DRIFT, Law, law_of
from pacalpy._piecewise.accuracy import NO_ERROR, Error
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import SMOOTH_ORDER

# A law without atoms, its weight or its exponent (1 or -1), and how many copies of it there are.
Operand: TypeAlias = tuple[Law, DoubleDouble, int]

_ABSORBED = 10.0  # a smooth part ends the breaks of one up to so many times as wide (empirical)
_FEW = 3  # wider ones are added to it all the same, if they are fewer than this
_SMOOTH_PIECES = 20  # a smooth result takes about the work of so many break points
_MOST_BRACKETED = 12  # parts, since poles may never add up to a smooth order


class _Part(NamedTuple):
    halves: Halves
    width: float  # between the quartiles
    breaks: int
    order: float  # of the roughest

    @classmethod
    def of(cls, halves: Halves) -> "_Part":
        main = max(halves.values(), key=lambda half: half.log_mass)
        low, _, high = main.quartiles()
        orders = [feature.order for feature in main.features if feature.blur == 0]
        return cls(halves, (high - low).high, len(orders), min(orders, default=SMOOTH_ORDER))


def sum_of(operands: Sequence[Operand], constant: DoubleDouble) -> Law:
    items = [{1: _density(law).transformed(weight)} for law, weight, _ in operands]
    return _law(operands, _convolved(items, operands)[1].transformed(shift=constant))


def product_of(operands: Sequence[Operand], constant: DoubleDouble) -> Law:
    items = [logarithms(_density(law), int(power.high)) for law, power, _ in operands]
    # Stand-in mass matters where that of two factors meets, since they might cancel.
    doubt = remote = 0.0
    for law, _, count in operands:
        own = _density(law).stand_in
        doubt += count * own * (remote + 0.5 * (count - 1) * own)
        remote += count * own
    size = constant if constant > 0 else -constant
    logs = {
        sign if constant > 0 else -sign: half.transformed(shift=size.log())
        for sign, half in _convolved(items, operands).items()
    }
    return _law(operands, from_logarithms(logs).doubting(doubt))


def _density(law: Law) -> Density:
    assert law.density is not None
    return law.density


def _law(operands: Sequence[Operand], density: Density) -> Law:
    error = NO_ERROR
    for law, _, count in operands:
        relative, absolute, cause = law.error
        error = error.then(Error(relative * math.sqrt(count), absolute * count, cause))
    depth = min(law.depth for law, _, _ in operands)
    return law_of(None, density, depth, math.prod(law.mass**n for law, _, n in operands), error)


def _convolved(items: Sequence[Halves], operands: Sequence[Operand]) -> Halves:
    items = [repeated(_paired, x, n) for x, (*_, n) in zip(items, operands, strict=True)]
    parts = sorted(map(_Part.of, items), key=lambda part: -part.width)
    smooth = [part for part in parts if part.order >= SMOOTH_ORDER]
    rough = [part for part in parts if part.order < SMOOTH_ORDER]
    # The widest rough parts make a smooth one, unless there is one that rounds off their breaks.
    blur = _ABSORBED * math.hypot(*[part.width for part in smooth])
    orders = accumulate(part.order for part in rough)
    count = min(1 + sum(order < SMOOTH_ORDER for order in orders), _MOST_BRACKETED)
    too_wide = sum(part.width > blur for part in rough)
    if not smooth or (count <= len(rough) and too_wide >= min(count, _FEW)):
        rest = rough[count:][::-1] + smooth
        return reduce(_paired, [part.halves for part in rest], _bracketed(rough[:count]))
    return reduce(_paired, [part.halves for part in smooth + rough[::-1]])


def _bracketed(parts: Sequence[_Part]) -> Halves:
    """The convolution of parts of falling widths, with the brackets where they cost the least."""

    def breaks(start: int, stop: int) -> float:
        return math.prod(part.breaks for part in parts[start:stop])

    def width(start: int, stop: int) -> float:
        return sum(part.width for part in parts[start:stop])

    @cache
    def best(start: int, stop: int) -> tuple[float, int]:
        """The least work, and where to split for it."""
        pieces = breaks(start, stop)
        if sum(part.order for part in parts[start:stop]) >= SMOOTH_ORDER:
            pieces = min(pieces, _SMOOTH_PIECES)
        choices = []
        for k in range(start + 1, stop):
            # Each value is an integral over the pieces of either operand that the other reaches.
            ratio = width(k, stop) / width(start, k)
            reached = breaks(start, k) * min(ratio, 1) + breaks(k, stop) / max(ratio, 1)
            choices.append((best(start, k)[0] + best(k, stop)[0] + pieces * reached, k))
        return min(choices, default=(0.0, start))

    def convolution(start: int, stop: int) -> Halves:
        if stop == start + 1:
            return parts[start].halves
        k = best(start, stop)[1]
        return _paired(convolution(start, k), convolution(k, stop))

    return convolution(0, len(parts))


def _paired(x: Halves, y: Halves) -> Halves:
    return convolve_halves(_without_drift(x), _without_drift(y))


def _without_drift(x: Halves) -> Halves:
    """Rounding in the total is not handed on, as in `add`. A real loss is."""
    mass = sum(half.mass for half in x.values())
    if not SLIGHT_DRIFT < abs(mass - 1) < ROUNDING_DRIFT:
        return x
    return {sign: half.transformed(log_weight=-math.log(mass)) for sign, half in x.items()}

"""Sums and products of many independent continuous variables, in an order that is quick.

Break points multiply under convolution until their orders add up to SMOOTH_ORDER, and a smooth
operand that is wide enough ends them all. A product takes each logarithm once.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

from pacalpy._algebra.arithmetic import Halves, convolve_halves, from_logarithms, logarithms
from pacalpy._algebra.copies import repeated
from pacalpy._algebra.law import ROUNDING_DRIFT, SLIGHT_DRIFT, Law, law_of
from pacalpy._ext.points import Point
from pacalpy._piecewise.accuracy import NO_ERROR, Error
from pacalpy._piecewise.density import Density

# A law without atoms, its weight or its exponent (1 or -1), and how many copies of it there are.
Operand: TypeAlias = tuple[Law, Point, int]


def sum_of(operands: Sequence[Operand], constant: Point) -> Law:
    items = [{1: _density(law).transformed(weight)} for law, weight, _ in operands]
    return _law(operands, _convolved(items, operands)[1].transformed(shift=constant))


def product_of(operands: Sequence[Operand], constant: Point) -> Law:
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
    items.sort(key=_breaks)
    result = items[0]
    for item in items[1:]:
        result = _paired(result, item)
    return result


def _paired(x: Halves, y: Halves) -> Halves:
    return convolve_halves(_without_drift(x), _without_drift(y))


def _without_drift(x: Halves) -> Halves:
    """Rounding in the total is not handed on, as in `add`. A real loss is."""
    mass = sum(half.mass for half in x.values())
    if not SLIGHT_DRIFT < abs(mass - 1) < ROUNDING_DRIFT:
        return x
    return {sign: half.transformed(log_weight=-math.log(mass)) for sign, half in x.items()}


def _breaks(x: Halves) -> int:
    return sum(f.blur == 0 for half in x.values() for f in half.features)

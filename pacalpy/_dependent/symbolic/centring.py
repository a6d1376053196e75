"""Rewrites a formula in deviations, so that a narrow value far from 0 keeps its digits.

In doubles, (1e13 + d)(1 + e) has only three digits of d. As 1e13 + (1e13 e + d (1 + e)), with the
constant kept apart, it has them all.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._dependent.symbolic.terms import ZERO, Term, call, remade, total, variable, walk
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.double_doubles import DoubleDoubles

# A value is narrow if its spread is below this share of its size. Any other loses at most three
# digits, and is left as it is: that is quicker, and keeps its relative accuracy near 0.
NARROW = 1e-3
_MOST_FACTORS = 8  # a higher whole power goes by logarithms, like a fractional one
_ORIGIN = DoubleDouble(0.0)


class Centred(NamedTuple):
    """offset + rest"""

    offset: DoubleDouble
    rest: Term

    @property
    def whole(self) -> Term:
        return self.rest + self.offset.high


def centred(root: Term, centres: Sequence[DoubleDouble], sample: Sequence[Floats]) -> Centred:
    """An elementary formula, with variable k now standing for its deviation from centres[k].

    The sample has a row of typical values of each variable, and shows which parts are narrow.
    """
    terms = walk(root)
    values = np.array(Program(*terms).floats(sample))
    with np.errstate(all="ignore"):
        narrow = np.ptp(values, axis=1) < 5 * NARROW * np.abs(values).min(axis=1)
    new: dict[Term, Centred] = {}
    for term, is_narrow in zip(terms, narrow.tolist(), strict=True):
        parts = [new[part] for part in term.parts]
        if term.kind == "number":
            new[term] = Centred(DoubleDouble(term.constant), ZERO)
        elif term.kind == "variable":
            new[term] = Centred(centres[int(term.constant)], term)
        else:
            new[term] = _applied(term, parts, is_narrow)
            if not is_narrow and new[term].offset.high:
                new[term] = Centred(_ORIGIN, new[term].whole)
    return new[root]


def _applied(term: Term, parts: list[Centred], is_narrow: bool) -> Centred:
    (c, d), kind = parts[0], term.kind
    if kind == "sum":
        pairs = list(zip(parts, term.weights, strict=True))
        offset = sum([part.offset * weight for part, weight in pairs], DoubleDouble(term.constant))
        return Centred(offset, total((part.rest, weight) for part, weight in pairs))
    if kind == "product" and is_narrow and all(part.offset.high for part in parts):
        return reduce(_product, map(_power, parts, term.weights))
    if kind == "exp" and is_narrow:
        return Centred(c.exp(), call("expm1", d) * c.exp().high)
    if kind == "log" and c > 0:
        return Centred(c.log(), call("log1p", d / c.high))
    if kind in ("sin", "cos") and (is_narrow or c.high):
        middle = d / 2 + c.high
        slope = call("cos", middle) if kind == "sin" else -call("sin", middle)
        return Centred(_at(call(kind, variable(0)), c), slope * call("sin", d / 2) * 2)
    if kind == "atan" and is_narrow:
        # atan x - atan c is the angle of (1 + c x, x - c), which is twice that of its bisector.
        x = parts[0].whole
        length = (x * x + 1) ** 0.5 * math.hypot(1, c.high)
        rest = call("atan", d / (length + x * c.high + 1)) * 2
        return Centred(_at(call(kind, variable(0)), c), rest)
    if kind == "sigmoid" and is_narrow:
        value, complement = (_at(call(kind, variable(0)), x) for x in (c, -c))
        return Centred(value, call(kind, parts[0].whole) * call("expm1", -d) * -complement.high)
    if kind == "abs" and c.high:
        c, d = (c, d) if c > 0 else (-c, -d)
        return Centred(c, call("max", d, -d - 2 * c.high))
    if kind in ("max", "min") and is_narrow:
        (c, d), other = sorted(parts, key=lambda part: part.offset, reverse=kind == "max")
        return Centred(c, call(kind, d, other.rest + (other.offset - c).high))
    return Centred(_ORIGIN, remade(term, [part.whole for part in parts]))


def _product(x: Centred, y: Centred) -> Centred:
    return Centred(x.offset * y.offset, y.rest * x.offset.high + x.rest * y.whole)


def _power(x: Centred, exponent: float) -> Centred:
    c, d = x
    if exponent.is_integer() and abs(exponent) <= _MOST_FACTORS:
        base = x if exponent > 0 else Centred(DoubleDouble(1.0) / c, -d / x.whole / c.high)
        return reduce(_product, [base] * int(abs(exponent)))
    value = _at(variable(0) ** exponent, c)
    return Centred(value, call("expm1", call("log1p", d / c.high) * exponent) * value.high)


def _at(function: Term, x: DoubleDouble) -> DoubleDouble:
    return Program(function).precisely([DoubleDoubles.of([x])])[0].points()[0]

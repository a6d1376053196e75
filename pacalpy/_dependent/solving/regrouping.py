"""Ordinary arithmetic, regrouped so that it is quick.

A long sum or product becomes one node, whose operands can be combined in any order. Normal
summands merge into one, and so do log-normal factors.
"""

import math
from collections import Counter
from collections.abc import Generator, Hashable, Sequence
from functools import reduce
from typing import TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from pacalpy._algebra.chains import product_of, sum_of
from pacalpy._dependent.solving.normal_laws import Normal, as_family, as_lognormal, as_normal
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._piecewise.support import ONE, ZERO
from pacalpy._variables.distr import Distr, Formula
from pacalpy._variables.graph import unwind
from pacalpy._variables.node import DrawSteps, LawSteps, Text

# Variables with their weights in a sum, or their exponents (1 or -1) in a product.
_Parts: TypeAlias = list[tuple[Distr, DoubleDouble]]
_Steps: TypeAlias = Generator[Distr, Distr, Distr]

_ALIKE_DEPTH = 4  # how far down two formulas are compared to see whether they have one law
_EXTREME = 1e150  # a weight beyond this, or its reciprocal, is applied where it was written

# What became of each formula, so that its law is fitted once. None if it stays as it is.
_KNOWN: WeakKeyDictionary[Distr, Distr | None] = WeakKeyDictionary()


class _Chain(Distr):
    """A sum or a product of independent parts and a constant. `written` has the same law."""

    def __init__(
        self, written: Formula, is_sum: bool, parts: _Parts, constant: DoubleDouble
    ) -> None:
        # A copy, since _KNOWN would never let go of a formula that its own entry refers to.
        self._written = self._operand("d", Formula(written.operation, *_values(written)))
        self.is_sum, self.parts, self.constant = is_sum, parts, constant

    def _format(self, arguments: Sequence[Text]) -> Text:
        return arguments[0]

    def _law_steps(self, depth: float) -> LawSteps:
        keys = [(_signature(part, _ALIKE_DEPTH), weight) for part, weight in self.parts]
        distinct, counts = dict(zip(keys, self.parts, strict=True)), Counter(keys)
        operands = []
        for key, (part, weight) in distinct.items():
            law = yield part, depth
            if law.atoms:  # their rounding, and the lattices they lie on, depend on the order
                return (yield self._written, depth)
            operands.append((law, weight, counts[key]))
        return (sum_of if self.is_sum else product_of)(operands, self.constant)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return (yield self._written, n)


def regrouped(root: Distr) -> Distr:
    """A variable with the same law. Every operand in the formula is taken as independent."""
    return unwind(_steps, root)


def _steps(node: Distr) -> _Steps:
    if not (isinstance(node, Formula) and _is_open(node)):
        return node
    if node not in _KNOWN:
        result = yield from _regrouped(node)
        _KNOWN[node] = None if result is node else result
        if isinstance(result, Formula):
            _KNOWN.setdefault(result, None)
    return _KNOWN[node] or node


def _is_open(node: Distr) -> bool:
    """One that has been fitted is not fitted again, and one that has a name keeps it."""
    return node._fitted is None and node.sym is None and node._is_random and node._pointwise


def _values(node: Formula) -> list[Distr | float]:
    return [argument.value for argument in node._arguments]


def _regrouped(node: Formula) -> _Steps:
    name, values = node.operation.name, _values(node)
    if name in ("add", "subtract", "negative", "multiply", "divide"):
        is_sum = _summands(node, ONE) is not None
        written, constant = _flattened(node, is_sum)
        parts = []
        for part, weight in written:
            parts.append(((yield part), weight))
        is_sound = math.isfinite(constant.high) if is_sum else _is_moderate(constant.high)
        if is_sound and (result := _merged(node, is_sum, parts, constant)):
            return result
    for i, value in enumerate(values):
        values[i] = (yield value) if isinstance(value, Distr) else value
    first, last = values[0], values[-1]
    if isinstance(first, Distr) and (normal := as_lognormal(first)):
        if name == "log":
            return normal.variable()
        power = {"sqrt": 0.5, "power": last}.get(name)
        if isinstance(power, int | float) and normal.scaled(power).is_proper:
            return normal.scaled(power).exp()
    is_same = all(a is b for a, b in zip(values, _values(node), strict=True))
    return node if is_same else Formula(node.operation, *values)


def _merged(node: Formula, is_sum: bool, parts: _Parts, constant: DoubleDouble) -> Distr | None:
    """None if the formula is as quick the way it is written."""
    if is_sum and len(parts) == 1 and constant == ZERO and as_lognormal(parts[0][0]):
        is_sum, parts, constant = False, [(parts[0][0], ONE)], parts[0][1]
    laws = [(as_normal if is_sum else as_lognormal)(part) for part, _ in parts]
    normals = [law.scaled(weight) for law, (_, weight) in zip(laws, parts, strict=True) if law]
    others = [pair for law, pair in zip(laws, parts, strict=True) if not law]
    is_whole = not others and (is_sum or constant > 0)
    if is_whole:
        normals.append(Normal(constant if is_sum else constant.log(), 0.0))
    if len(normals) > 1 and (normal := reduce(Normal.plus, normals)).is_proper:
        one = normal.variable() if is_sum else normal.exp()
        return one if is_whole else _Chain(node, is_sum, [(one, ONE), *others], constant)
    return _Chain(node, is_sum, parts, constant) if len(parts) > 2 else None


def _flattened(root: Formula, is_sum: bool) -> tuple[_Parts, DoubleDouble]:
    parts: _Parts = []
    constant = ZERO if is_sum else ONE
    pending: list[tuple[Distr | float | DoubleDouble, DoubleDouble]] = [(root, ONE)]
    while pending:
        value, weight = pending.pop()
        if not isinstance(value, Distr):
            if is_sum:
                constant += weight * value
            else:
                constant = constant * value if weight > 0 else constant / value
        elif inner := (_summands if is_sum else _factors)(value, weight):
            pending += inner[::-1]
        else:
            parts.append((value, weight))
    return parts, constant


_Operands: TypeAlias = list[tuple[Distr | float | DoubleDouble, DoubleDouble]]


def _summands(node: Distr, weight: DoubleDouble) -> _Operands | None:
    if isinstance(node, _Chain) and node.is_sum and node._fitted is None:
        return [*[(part, weight * own) for part, own in node.parts], (node.constant, weight)]
    if not (isinstance(node, Formula) and _is_open(node)):
        return None
    name, (x, *rest) = node.operation.name, _values(node)
    if name == "negative":
        return [(x, -weight)]
    if name in ("add", "subtract"):
        return [(x, weight), (rest[0], weight if name == "add" else -weight)]
    if name not in ("multiply", "divide"):
        return None
    x, y = (rest[0], x) if name == "multiply" and not isinstance(x, Distr) else (x, rest[0])
    if isinstance(y, Distr) or not _is_moderate(y):
        return None
    weight = weight * y if name == "multiply" else weight / y
    return [(x, weight)] if _is_moderate(weight.high) else None


def _factors(node: Distr, power: DoubleDouble) -> _Operands | None:
    if isinstance(node, _Chain) and not node.is_sum and node._fitted is None:
        return [*[(part, power * own) for part, own in node.parts], (node.constant, power)]
    if not (isinstance(node, Formula) and _is_open(node)):
        return None
    name, (x, *rest) = node.operation.name, _values(node)
    if name == "negative":
        return [(x, power), (-1.0, power)]
    if name in ("multiply", "divide"):
        return [(x, power), (rest[0], power if name == "multiply" else -power)]
    return None


def _is_moderate(x: float) -> bool:
    return 1 / _EXTREME < abs(x) < _EXTREME


def _signature(node: Distr, depth: int) -> Hashable:
    """Variables with the same signature have the same law."""
    arguments = node._arguments
    if (law := as_family(node)) and all(a.domain for a in arguments):
        return type(node), law._location, law._scale, *[a.value for a in arguments]
    if isinstance(node, Formula) and node._pointwise and depth:
        inner = [a.value if a.domain else _signature(a.value, depth - 1) for a in arguments]
        return node.operation.name, *inner
    return id(node)

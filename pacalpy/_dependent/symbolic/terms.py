"""Formulas in numbered variables, in a normal form in which like terms and factors are collected.

Equal formulas are one object, so `is` compares them and shared parts are evaluated once.
"""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import attrgetter, or_
from weakref import WeakValueDictionary

import numpy as np

from pacalpy._base.errors import DomainError
from pacalpy._dependent.symbolic.steps import FUNCTIONS
from pacalpy._numerics.doubles import EPSILON
from pacalpy._variables.graph import post_order

# Kinds of term, by what a positive factor c in every part does to them.
STEPS = ("sign", "above", "from")  # f(c x) = f(x)
HOMOGENEOUS = ("sum", "abs", "max", "min", "hypot")  # f(c x) = c f(x), but for a sum's constant


@dataclass(frozen=True, eq=False)
class Term:
    """A number, a variable, a sum, a product, or the function that `kind` names.

    A sum is `constant` plus its parts times their weights. A product is of its parts to the powers
    of their weights. A variable keeps its number in `constant`.
    """

    kind: str
    parts: tuple["Term", ...]
    weights: tuple[float, ...]
    constant: float
    mask: int  # has bit i set if variable i occurs
    rank: int  # an order that is the same in every run
    repeated: int = 0  # the mask of the variables that occur more than once
    occurrences: int = 0  # of all variables, when the formula is written out

    @property
    def pairs(self) -> list[tuple["Term", float]]:
        return list(zip(self.parts, self.weights, strict=True))

    def __add__(self, other: "Term | float") -> "Term":
        return total([(self, 1.0), (_as_term(other), 1.0)])

    def __sub__(self, other: "Term | float") -> "Term":
        return total([(self, 1.0), (_as_term(other), -1.0)])

    def __neg__(self) -> "Term":
        return total([(self, -1.0)])

    def __mul__(self, other: "Term | float") -> "Term":
        return product([(self, 1.0), (_as_term(other), 1.0)])

    def __truediv__(self, other: "Term | float") -> "Term":
        return product([(self, 1.0), (_as_term(other), -1.0)])

    def __pow__(self, exponent: float) -> "Term":
        return product([(self, float(exponent))])


_rank = attrgetter("rank")
_KNOWN: WeakValueDictionary[object, Term] = WeakValueDictionary()


def _term(
    kind: str, parts: Sequence[Term] = (), weights: Sequence[float] = (), constant: float = 0.0
) -> Term:
    key = (kind, tuple(parts), tuple(weights), constant)
    term = _KNOWN.get(key)
    if term is None:
        mask = 1 << int(constant) if kind == "variable" else 0
        repeated, occurrences = 0, int(kind == "variable")
        for part in parts:
            repeated |= part.repeated | (mask & part.mask)
            mask |= part.mask
            occurrences += part.occurrences
        rank = zlib.crc32(repr((kind, [part.rank for part in parts], key[2:])).encode())
        term = _KNOWN[key] = Term(*key, mask, rank, repeated, occurrences)
    return term


def number(value: float) -> Term:
    if not math.isfinite(value):
        raise DomainError(
            "The formula is not defined for values that have a positive probability: it divides "
            "by zero, overflows or leaves the domain of a function. Condition first: X | Gt(0)."
        )
    return _term("number", constant=float(value) + 0.0)


def variable(index: int) -> Term:
    return _term("variable", constant=float(index))


ZERO, ONE = number(0), number(1)


def _as_term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else number(value)


def _collected(pairs: Iterable[tuple[Term, float]]) -> tuple[list[Term], list[float]]:
    weights: dict[Term, float] = {}
    for part, weight in pairs:
        added = weights.get(part, 0.0) + weight
        weights[part] = added if abs(added) > 2 * EPSILON * abs(weight) else 0.0
    parts = sorted(filter(weights.__getitem__, weights), key=_rank)
    return parts, [weights[part] for part in parts]


def summands(term: Term) -> list[tuple[Term, float]]:
    """With the constant as a multiple of ONE."""
    if term.kind not in ("sum", "number"):
        return [(term, 1.0)]
    return term.pairs + [(ONE, term.constant)] * (term.constant != 0)


def factors(term: Term) -> list[tuple[Term, float]]:
    return term.pairs if term.kind == "product" else [] if term is ONE else [(term, 1.0)]


def total(pairs: Iterable[tuple[Term, float]]) -> Term:
    parts, weights = _collected([(p, w * scale) for x, scale in pairs for p, w in summands(x)])
    constant = 0.0
    if ONE in parts:
        constant = weights.pop(parts.index(ONE))
        parts.remove(ONE)
    if not parts:
        return number(constant)
    return (
        parts[0] if constant == 0 and weights == [1.0] else _term("sum", parts, weights, constant)
    )


def product(pairs: Iterable[tuple[Term, float]]) -> Term:
    coefficient = 1.0
    flat: list[tuple[Term, float]] = []
    for term, exponent in pairs:
        whole = exponent.is_integer()
        if term.kind == "number":
            term, coefficient = ONE, coefficient * _power(term.constant, exponent)
        elif _is_multiple(term) and (whole or term.weights[0] > 0):
            term, coefficient = term.parts[0], coefficient * _power(term.weights[0], exponent)
        inner = factors(term)
        if whole or not inner:
            flat += [(part, weight * exponent) for part, weight in inner]
        elif len(inner) == 1 and inner[0][1] % 2 == 0:  # as in sqrt(x * x)
            flat.append((call("abs", inner[0][0]), inner[0][1] * exponent))
        else:
            flat.append((term, exponent))
    parts, powers = _collected(flat)
    if not parts or not 0 < abs(coefficient) < math.inf:
        return number(coefficient)
    result = parts[0] if powers == [1.0] else _term("product", parts, powers)
    return result if coefficient == 1 else total([(result, coefficient)])


def _is_multiple(term: Term) -> bool:
    return term.kind == "sum" and len(term.parts) == 1 and not term.constant


def _power(base: float, exponent: float) -> float:
    if exponent == 1:
        return base
    with np.errstate(all="ignore"):
        return float(np.power(base, exponent))


def call(name: str, *parts: Term) -> Term:
    """Any of FUNCTIONS."""
    if not any(part.mask for part in parts):
        with np.errstate(all="ignore"):
            return number(FUNCTIONS[name].on_numbers(*[part.constant for part in parts]))
    if name in _ARITHMETIC:
        return _ARITHMETIC[name](*parts)
    if name == "power" and not parts[1].mask:
        return parts[0] ** parts[1].constant
    if name in ("max", "min"):
        return parts[0] if parts[0] is parts[1] else _term(name, sorted(parts, key=_rank))
    return _term(name, parts)


_ARITHMETIC: dict[str, Callable[..., Term]] = {
    "add": Term.__add__,
    "subtract": Term.__sub__,
    "multiply": Term.__mul__,
    "divide": Term.__truediv__,
    "negative": Term.__neg__,
    "sqrt": lambda x: x**0.5,
}


def walk(*roots: Term) -> list[Term]:
    """Every distinct term in the roots, each after its parts."""
    top = Term("", roots, (), 0.0, 0, 0)
    return list(post_order(top, lambda term: term.parts))[:-1]


def indices(*roots: Term) -> list[int]:
    """The numbers of their variables, in order."""
    return bits(reduce(or_, [root.mask for root in roots], 0))


def bits(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def repeats(root: Term) -> tuple[int, int]:
    """How many variables occur more than once, and how many occurrences are not the first."""
    return root.repeated.bit_count(), root.occurrences - root.mask.bit_count()


def remade(term: Term, parts: Sequence[Term]) -> Term:
    """A term of the same kind, with other parts."""
    if tuple(parts) == term.parts:
        return term
    if term.kind == "sum":
        return total([*zip(parts, term.weights, strict=True), (ONE, term.constant)])
    if term.kind == "product":
        return product(zip(parts, term.weights, strict=True))
    return call(term.kind, *parts)


def rewritten(roots: Sequence[Term], rule: Callable[[Term], Term]) -> list[Term]:
    """With the rule applied to every term, from the variables up."""
    new: dict[Term, Term] = {}
    for term in walk(*roots):
        new[term] = rule(remade(term, [new[part] for part in term.parts]))
    return [new[root] for root in roots]


def substituted(roots: Sequence[Term], replacements: Mapping[Term, Term]) -> list[Term]:
    new = dict(replacements)
    for term in walk(*roots):
        if term not in new:
            new[term] = remade(term, [new[part] for part in term.parts])
    return [new[root] for root in roots]

"""Derivatives of formulas, their smooth branches, and their numerators and denominators."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pacalpy._dependent.symbolic.terms import (
    ONE,
    ZERO,
    Term,
    call,
    factors,
    number,
    product,
    rewritten,
    substituted,
    summands,
    total,
    walk,
)

KINKS = ("abs", "sign", "max", "min", "above", "from")


def _exp(x: Term) -> Term:
    return call("exp", x)


def _log(x: Term) -> Term:
    return call("log", x)


def _asin(x: Term) -> Term:
    return call("atan", x / (((ONE - x) * (x + 1)) ** 0.5 + 1)) * 2


_DEFINITIONS: dict[str, Callable[..., Term]] = {
    "power": lambda x, y: _exp(y * _log(x)),
    "hypot": lambda x, y: (x * x + y * y) ** 0.5,
    "expm1": lambda x: _exp(x) - 1,
    "log1p": lambda x: _log(x + 1),
    "log2": lambda x: _log(x) / math.log(2),
    "log10": lambda x: _log(x) / math.log(10),
    "tan": lambda x: call("sin", x) / call("cos", x),
    "asin": _asin,
    "acos": lambda x: -_asin(x) + math.pi / 2,
    "sinh": lambda x: (_exp(x) - _exp(-x)) / 2,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2,
    "tanh": lambda x: call("sigmoid", x * 2) * 2 - 1,
}

# The derivative of a function by each of its arguments.
_SLOPES: dict[str, Callable[..., tuple[Term, ...]]] = {
    "exp": lambda x: (_exp(x),),
    "log": lambda x: (x**-1,),
    "expm1": lambda x: (_exp(x),),
    "log1p": lambda x: ((x + 1) ** -1,),
    "sin": lambda x: (call("cos", x),),
    "cos": lambda x: (-call("sin", x),),
    "atan": lambda x: ((x * x + 1) ** -1,),
    "sigmoid": lambda x: (call("sigmoid", x) * call("sigmoid", -x),),
    "abs": lambda x: (call("sign", x),),
    "max": lambda x, y: ((call("sign", x - y) + 1) / 2, (call("sign", y - x) + 1) / 2),
    "min": lambda x, y: ((call("sign", y - x) + 1) / 2, (call("sign", x - y) + 1) / 2),
    **dict.fromkeys(("sign", "above", "from"), lambda x: (ZERO,)),
}


def elementary(root: Term) -> Term:
    """The same formula with no functions but exp, log, sin, cos, atan, sigmoid and the kinks."""
    return rewritten(
        [root], lambda t: _DEFINITIONS[t.kind](*t.parts) if t.kind in _DEFINITIONS else t
    )[0]


def derivative(root: Term, index: int) -> Term:
    """Of an elementary formula, by the variable of this number."""
    slopes: dict[Term, Term] = {}
    for term in walk(root):
        inner = [slopes[part] for part in term.parts]
        if not term.mask >> index & 1:
            slopes[term] = ZERO
        elif term.kind == "variable":
            slopes[term] = ONE
        elif term.kind == "sum":
            slopes[term] = total(zip(inner, term.weights, strict=True))
        elif term.kind == "product":
            slopes[term] = total(
                (product([*term.pairs, (part, -1.0)]) * slope, power)
                for (part, power), slope in zip(term.pairs, inner, strict=True)
                if slope is not ZERO
            )
        else:
            outer = _SLOPES[term.kind](*term.parts)
            slopes[term] = total((a * b, 1.0) for a, b in zip(outer, inner, strict=True))
    return slopes[root]


def nonlinear(*roots: Term) -> int:
    """A mask of the variables in which some root is not visibly linear."""
    mask = 0
    for term in walk(*roots):
        if term.kind == "product":
            seen = 0
            for part, power in term.pairs:
                mask |= part.mask & seen if power == 1 else part.mask
                seen |= part.mask
        elif term.parts and term.kind != "sum":
            mask |= term.mask
    return mask


def as_fraction(root: Term, clears: Callable[[Term], bool] = lambda _: True) -> tuple[Term, Term]:
    """A numerator and a denominator, neither of which divides, except inside a function.

    A divisor stays where it is unless `clears` holds for it.
    """
    found: dict[Term, tuple[Term, Term]] = {}
    for term in walk(root):
        found[term] = term, ONE
        if term.kind == "product":
            above, below = [], []
            for part, power in term.pairs:
                top, bottom = found[part] if power.is_integer() else (part, ONE)
                if power < 0 and not clears(part):
                    top, bottom, power = part**-1, ONE, -power
                above.append((top if power > 0 else bottom, abs(power)))
                below.append((bottom if power > 0 else top, abs(power)))
            found[term] = product(above), product(below)
        elif term.kind == "sum":
            fractions = [(*found.get(p, (ONE, ONE)), weight) for p, weight in summands(term)]
            powers: dict[Term, float] = {}
            for _, bottom, _ in fractions:
                for part, power in factors(bottom):
                    powers[part] = max(power, powers.get(part, 0.0))
            common = product(powers.items())
            found[term] = total((a * (common / b), w) for a, b, w in fractions), common
    return found[root]


def has_kinks(root: Term) -> bool:
    return any(term.kind in KINKS for term in walk(root))


def domain_limits(*roots: Term) -> list[Term]:
    """The parts that have to be positive for elementary formulas to be defined."""
    limits = []
    for term in walk(*roots):
        if term.kind == "log":
            limits.append(term.parts[0])
        elif term.kind == "log1p":
            limits.append(term.parts[0] + 1)
        elif term.kind == "product":
            limits += [part for part, power in term.pairs if not power.is_integer()]
    return list(dict.fromkeys(limits))


class Branch(NamedTuple):
    """A smooth formula, which holds where all the constraints are positive."""

    formula: Term
    constraints: tuple[Term, ...]


def branches(formula: Term, condition: Term) -> Iterator[Branch]:
    """The smooth pieces of a formula in continuous variables, where the condition is not 0."""
    pending: list[tuple[Term, Term, tuple[Term, ...]]] = [(formula, condition, ())]
    while pending:
        formula, condition, constraints = pending.pop()
        if condition is ZERO:
            continue
        kink = next((term for term in walk(condition, formula) if term.kind in KINKS), None)
        if kink is None:
            yield Branch(formula, constraints)
            continue
        for constraint, value in sides(kink):
            if -constraint not in constraints and (constraint.mask or constraint.constant > 0):
                new, still = substituted([formula, condition], {kink: value})
                known = constraint in constraints or not constraint.mask
                pending.append((new, still, constraints if known else (*constraints, constraint)))


def sides(kink: Term) -> list[tuple[Term, Term]]:
    """Its two smooth pieces: what is positive there, and its value."""
    x = kink.parts[0]
    if kink.kind in ("max", "min"):
        y = kink.parts[1]
        return [(x - y, x), (y - x, y)] if kink.kind == "max" else [(x - y, y), (y - x, x)]
    above, below = {"abs": (x, -x), "sign": (ONE, number(-1))}.get(kink.kind, (ONE, ZERO))
    return [(x, above), (-x, below)]

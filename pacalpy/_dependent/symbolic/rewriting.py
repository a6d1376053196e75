"""Rewrites a formula so that fewer of its variables repeat, as x y + x z to x (y + z)."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product as choices

from pacalpy._dependent.symbolic.calculus import has_kinks
from pacalpy._dependent.symbolic.terms import (
    Term,
    call,
    factors,
    product,
    repeats,
    rewritten,
    summands,
    total,
    walk,
)

_LARGEST = 300  # a formula of more terms is left as it is
_MOST_SUMMANDS = 64  # of a product that is multiplied out
_REMEMBERED = 2048  # terms, since a formula and its derivatives have most of theirs in common


def with_fewer_repeats(root: Term, never_zero: int) -> Term:
    """The root itself if nothing is gained. It may divide by the variables in this mask."""
    if len(walk(root)) > _LARGEST:
        return root
    best = rewritten([root], lambda term: _best_form(term, never_zero & term.mask))[0]
    return min(root, best, key=repeats)


def with_powers_distributed(root: Term, is_positive: Callable[[Term], bool]) -> Term:
    """As (x y)^p to x^p y^p, which holds for a fractional p if x is positive; and |x| to x."""

    def rule(term: Term) -> Term:
        if term.kind == "abs" and is_positive(term.parts[0]):
            return term.parts[0]
        if term.kind != "product" or not any(part.kind == "product" for part in term.parts):
            return term
        pairs = []
        for part, power in term.pairs:
            inner = part.pairs if part.kind == "product" else []
            taken = [(x, w) for x, w in inner if is_positive(x) and is_positive(x ** (w * power))]
            rest = product(pair for pair in inner if pair not in taken) if taken else part
            pairs += [(rest, power), *[(x, w * power) for x, w in taken]]
        return product(pairs)

    return rewritten([root], rule)[0]


@lru_cache(_REMEMBERED)
def _best_form(term: Term, never_zero: int) -> Term:
    return min(_forms(term, never_zero), key=repeats)


def _forms(term: Term, never_zero: int) -> Iterator[Term]:
    yield term
    if not term.repeated:
        return
    if term.kind == "sum":
        yield _factored(term)
    if term.kind in ("sum", "product"):
        yield _factored(total((_expanded(part), weight) for part, weight in summands(term)))
    if term.kind == "product":
        yield from _divided_through(term, never_zero)
    if term.kind in ("max", "min"):
        first, second = term.parts
        common = total(pair for pair in summands(first) if pair in summands(second))
        yield common + call(term.kind, first - common, second - common)


@lru_cache(_REMEMBERED)
def _factored(term: Term) -> Term:
    """With the factor that most summands share taken out of them, and so on for the rest."""
    pairs = summands(term)
    if not 1 < len(pairs) <= _MOST_SUMMANDS:
        return term
    shared = Counter((base, power > 0) for part, _ in pairs for base, power in factors(part))
    if max(shared.values()) < 2:
        return term
    (base, upright), _ = shared.most_common(1)[0]
    powers = {p: w for p, _ in pairs for b, w in factors(p) if b is base and (w > 0) == upright}
    factor = base ** min(powers.values(), key=abs)
    inner = total((part / factor, weight) for part, weight in pairs if part in powers)
    rest = total(pair for pair in pairs if pair[0] not in powers)
    return factor * _factored(inner) + _factored(rest)


def _expanded(term: Term) -> Term:
    """A product with its sums multiplied out."""
    rows = []
    for base, power in factors(term):
        opens = base.kind == "sum" and power in (1, 2, 3)
        rows += [summands(base)] * int(power) if opens else [[(base**power, 1.0)]]
    if math.prod(map(len, rows)) > _MOST_SUMMANDS:
        return term
    return total(
        (product((part, 1.0) for part, _ in picked), math.prod(weight for _, weight in picked))
        for picked in choices(*rows)
    )


def _divided_through(term: Term, never_zero: int) -> Iterator[Term]:
    """With other factors taken into a sum, as x y / (x + y) to 1 / (1 / y + 1 / x)."""
    for host, power in term.pairs:
        if host.kind != "sum" or abs(power) != 1:
            continue
        guests = [
            (base, weight)
            for base, weight in term.pairs
            if base is not host and base.mask & host.mask and not base.mask & ~never_zero
            if not has_kinks(base)
        ]
        for taken in [guests, *[[guest] for guest in guests]] if guests else ():
            factor = product(taken) ** power
            inner = _factored(total((part * factor, weight) for part, weight in summands(host)))
            others = [pair for pair in term.pairs if pair[0] is not host and pair not in taken]
            yield product([*others, (inner, power)])

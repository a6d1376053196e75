"""A formula that is homogeneous of degree 0 in two variables is one in their ratio, as an angle is.

g(x, y) = g(s, y / |x|) where x has the sign s.
"""

import math
from collections.abc import Iterator
from typing import cast

from pacalpy._algebra.conditioning import Window, log_probability
from pacalpy._dependent.solving.bounds import Bounds
from pacalpy._dependent.solving.normals import jointly_normal, regression
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import domain_limits, elementary
from pacalpy._dependent.symbolic.terms import (
    HOMOGENEOUS,
    STEPS,
    Term,
    indices,
    number,
    substituted,
    variable,
    walk,
)
from pacalpy._laws.law import Law
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._piecewise.support import ZERO
from pacalpy._variables.conditions import CondBetweenDistr, CondGtDistr
from pacalpy._variables.distr import Distr

_SLACK = 1e-15  # of a degree, since 1/3 + 2/3 need not be 1
_OFF_CENTRE = 1.0  # doubles the limit, which then misses the bulk of a narrow ratio


def by_sign_and_ratio(root: Term, leaves: Leaves) -> list[tuple[float, Term]]:
    """The probability of each case, with the formula in the ratio. Nothing if that is not all."""
    if len(indices(root)) != 2 or not _is_scale_free(root):
        return []
    laws = {i: leaves.variables[i]._law_at(USUAL_DEPTH) for i in indices(root)}
    if any(law.atoms or law.depth < USUAL_DEPTH or law.mass != 1 for law in laws.values()):
        return []
    signs = {i: _signs(law) for i, law in laws.items()}
    first, second = sorted(laws, key=lambda i: len(signs[i]))
    if _regression(first, second, leaves) is None:
        return []
    # A sign that is too rare to count might leave the formula undefined.
    is_defined = map(Bounds(leaves).is_positive, domain_limits(elementary(root)))
    if len(signs[second]) > 1 and not all(is_defined):
        return []

    def ratios(below: int, above: int) -> Iterator[tuple[int, float, Distr]]:
        slope, rest = cast(tuple[float, Distr], _regression(below, above, leaves))
        for sign, chance in signs[below].items():
            ratio = rest / CondGtDistr(leaves.variables[below] * sign, 0.0)
            yield sign, chance, ratio + slope * sign if slope else ratio

    def formula(below: int, above: int, sign: int, ratio: Term) -> Term:
        return substituted([root], {variable(below): number(sign), variable(above): ratio})[0]

    cases = []
    if all(_is_simple(formula(first, second, s, variable(second)), second) for s in signs[first]):
        for sign, chance, ratio in ratios(first, second):
            cases.append((chance, formula(first, second, sign, leaves.add(ratio))))
    else:
        # Powers of a ratio overflow in its heavy tails, so the greater variable is the divisor.
        limit = 2.0 ** round(math.log2(_size(laws[second]) / _size(laws[first])) + _OFF_CENTRE)
        for below, above, most in ((first, second, limit), (second, first, 1 / limit)):
            for sign, chance, ratio in ratios(below, above):
                law = ratio._law_at(USUAL_DEPTH)
                if share := chance * math.exp(log_probability(law, Window(-most, most))):
                    inside = leaves.add(CondBetweenDistr(ratio, -most, most))
                    cases.append((share, formula(below, above, sign, inside)))
    return cases


def _signs(law: Law) -> dict[int, float]:
    """Those that it can have, with their probabilities."""
    assert law.density is not None
    logs = {sign: law.density.log_tail(ZERO, sign > 0) - law.density.log_mass for sign in (-1, 1)}
    return {sign: math.exp(log) for sign, log in logs.items() if log > -law.depth}


def _size(law: Law) -> float:
    assert law.density is not None
    return max(abs(quartile.high) for quartile in law.density.quartiles())


def _is_simple(root: Term, index: int) -> bool:
    """Whether this variable occurs just once, but for the signs that are taken of it."""
    steps = {term: variable(index + 1) for term in walk(root) if term.kind in STEPS}
    return not substituted([root], steps)[0].repeated >> index & 1


def _regression(first: int, second: int, leaves: Leaves) -> tuple[float, Distr] | None:
    """The second variable as a multiple of the first, plus one that is independent of it."""
    if any(len(leaves.needed(variable(i))) > 1 for i in (first, second)):
        return None  # their own laws are not the marginal ones
    if not leaves.closure(1 << first) >> second & 1:
        return 0.0, leaves.variables[second]
    numbers, means, factor = jointly_normal(leaves, 1 << first | 1 << second)
    if len(numbers) < 2:
        return None
    order = [numbers.index(first), numbers.index(second)]
    slope, _, rest = regression(factor[order], [means[k] for k in order])
    return slope, rest.variable()


def _is_scale_free(root: Term) -> bool:
    """Whether g(c x, c y) = g(x, y) for every positive c, by the degrees of its parts."""
    degrees: dict[Term, float] = {}
    for term in walk(root):
        inner = [degrees[part] for part in term.parts if part.mask]
        if term.kind in ("variable", "number"):
            degree = float(term.kind == "variable")
        elif term.kind == "product":
            degree = math.fsum(degrees[part] * power for part, power in term.pairs)
        elif term.kind in STEPS:
            degree = 0.0
        else:
            # A constant has the degree 0, unless it is 0 itself.
            is_mixed = term.constant or any(p.constant for p in term.parts if not p.mask)
            degree = inner[0] if term.kind in HOMOGENEOUS and not is_mixed else 0.0
            if any(abs(each - degree) > _SLACK for each in inner):
                return False
        degrees[term] = degree
    return abs(degrees[root]) <= _SLACK

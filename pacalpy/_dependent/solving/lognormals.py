"""Log-normal variables that occur only in a few products of powers count as that few."""

import math
from typing import NamedTuple

from pacalpy._dependent.solving.normal_laws import as_lognormal
from pacalpy._dependent.solving.normals import jointly_normal, with_normals_turned
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.calculus import has_kinks
from pacalpy._dependent.symbolic.terms import (
    HOMOGENEOUS,
    STEPS,
    ZERO,
    Term,
    bits,
    call,
    factors,
    remade,
    substituted,
    summands,
    total,
    variable,
    walk,
)

_MOST_LOG = 100.0  # of a median: ratios of larger variables might leave the range of doubles


class _Scaled(NamedTuple):
    """exp(exponent) times the rest. The exponent is a weighted sum of normal variables."""

    exponent: Term
    rest: Term

    def over(self, exponent: Term) -> Term:
        """The whole, divided by the exponential of another exponent."""
        return call("exp", self.exponent - exponent) * self.rest


def with_fewer_lognormals(root: Term, leaves: Leaves) -> Term:
    """As x / (x + y) is 1 / (1 + exp(log y - log x)). The root itself if nothing is gained."""
    laws = {i: as_lognormal(leaves.variables[i]) for i in bits(root.mask & ~leaves.bound)}
    logs = {variable(i): law for i, law in laws.items() if law}
    if len(logs) < 2 and not any(term.kind == "exp" for term in walk(root)):
        return root
    exps = {x: call("exp", leaves.add(law.variable())) for x, law in logs.items()}
    (opened,) = substituted([root], exps)
    numbers, means, _ = jointly_normal(leaves, opened.mask)
    normals = dict(zip(map(variable, numbers), map(float, means), strict=True))
    if len(normals) < 2:
        return root

    found: dict[Term, _Scaled] = {}
    for term in walk(opened):
        found[term] = _scaled(term, [found[part] for part in term.parts], normals)
    rest, exponent = with_normals_turned(found[opened][::-1], leaves)
    count = (leaves.closure(rest.mask) & (rest.mask | exponent.mask)).bit_count()
    # Comparisons with one shared variable are simpler than with several.
    if count >= (root.mask & ~_own_factors(root)).bit_count() or (count > 2 and has_kinks(root)):
        return root
    shared = total(pair for pair in summands(exponent) if pair[0].mask & rest.mask)
    return call("exp", exponent - shared) * call("exp", shared) * rest


def _own_factors(root: Term) -> int:
    """The variables of exponential factors that are apart from the rest already."""
    (whole, _), *others = summands(root)
    parts = [] if others else [part for part, _ in factors(whole) if part.kind == "exp"]
    return sum(part.mask for part in parts if not part.mask & root.repeated)


def _scaled(term: Term, parts: list[_Scaled], means: dict[Term, float]) -> _Scaled:
    """With as much in the exponent as can be. `means` are those of the normal variables."""
    exponents, rests = [part.exponent for part in parts], [part.rest for part in parts]
    if term.kind == "product":
        return _Scaled(total(zip(exponents, term.weights, strict=True)), remade(term, rests))
    if term.kind in HOMOGENEOUS:
        # The greatest part is taken out, since a lesser one would have to cancel against the rest.
        sizes = [
            math.log(abs(weight)) + sum(w * means.get(x, 0.0) for x, w in summands(exponent))
            for exponent, weight in zip(exponents, term.weights or (1.0, 1.0), strict=False)
        ]
        common = ZERO if term.constant or ZERO in exponents else exponents[sizes.index(max(sizes))]
        return _Scaled(common, remade(term, [part.over(common) for part in parts]))
    if term.kind in STEPS:
        return _Scaled(ZERO, remade(term, rests))
    if term.kind == "log":
        return _Scaled(ZERO, exponents[0] + remade(term, rests))
    whole = [part.over(ZERO) for part in parts]
    if term.kind == "exp":
        pairs = [pair for pair in summands(whole[0]) if pair[0] in means]
        if sum(abs(weight * means[x]) for x, weight in pairs) < _MOST_LOG:
            return _Scaled(total(pairs), call("exp", whole[0] - total(pairs)))
    return _Scaled(ZERO, remade(term, whole))

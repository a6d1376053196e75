"""Changes of variable after which a formula is linear in more independent variables.

Such a variable can be integrated in closed form. Each gives the formula itself if it has none.
"""

from collections import Counter, defaultdict

from pacalpy._dependent.solving.bounds import Bounds
from pacalpy._dependent.solving.translation import Leaves
from pacalpy._dependent.symbolic.limit_states import comparisons
from pacalpy._dependent.symbolic.terms import (
    Term,
    call,
    factors,
    indices,
    product,
    rewritten,
    substituted,
    summands,
    walk,
)
from pacalpy._piecewise.accuracy import USUAL_DEPTH


def with_powers_as_variables(root: Term, leaves: Leaves) -> Term:
    """A positive variable that occurs only to one power gives way to that power."""
    powers: defaultdict[Term, set[float]] = defaultdict(set)
    for term in walk(root):
        for k, part in enumerate(term.parts):
            if part.kind == "variable" and not part.mask & leaves.bound:
                powers[part].add(term.weights[k] if term.kind == "product" else 1.0)
    new = {}
    for part, (power, *others) in powers.items():
        leaf = leaves.variables[indices(part)[0]]
        if (
            power != 1
            and not others
            and (law := leaf._law_at(USUAL_DEPTH)).atoms is None
            and law.bounds[0] >= 0
        ):
            new[part] = leaves.add(leaf**power)

    def rule(term: Term) -> Term:
        if term.kind != "product" or new.keys().isdisjoint(term.parts):
            return term
        return product(
            (new[part], 1.0) if part in new else (part, power) for part, power in term.pairs
        )

    return rewritten([root], rule)[0] if new else root


def with_sides_divided(root: Term, leaves: Leaves) -> Term:
    """A comparison x < y f, where x and y are positive and occur nowhere else, as x / y < f."""
    uses = Counter(part for term in walk(root) for part in term.parts)

    def private(side: Term) -> list[Term]:
        once = [x for x, _ in factors(side) if x.kind == "variable" and uses[x] == 1 == uses[side]]
        return [x for x in once if not x.mask & leaves.bound and Bounds(leaves).is_positive(x)]

    for step in comparisons(root):
        sides = summands(step.parts[0])
        for (x, a), (other, b) in (sides, sides[::-1]) if len(sides) == 2 else ():
            if private(x) == [x] and uses[step.parts[0]] == 1 and private(other):
                return substituted([root], {step: call(step.kind, other / x * b + a)})[0]
    return root

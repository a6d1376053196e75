"""From a graph of variables and events to terms in numbered leaves."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import cast

from pacalpy._dependent.integration.spaces import Coupling, Joint, Space
from pacalpy._dependent.solving.regrouping import regrouped
from pacalpy._dependent.symbolic.terms import (
    ONE,
    Term,
    call,
    indices,
    number,
    substituted,
    variable,
)
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.distr import Distr, Formula
from pacalpy._variables.events import COMPARISONS, Event
from pacalpy._variables.graph import below
from pacalpy._variables.node import Node


class Leaves:
    """The variables that terms refer to by number, and the joint laws that bind some of them."""

    def __init__(self, joints: Sequence[Joint]) -> None:
        self.variables: list[Distr] = []
        binding = [joint for joint in joints if not joint._is_independent]
        self.joints = [(joint, [self.add(v) for v in joint.Vars]) for joint in binding]
        # The masks of the groups of two or more variables that depend on each other.
        self.blocks = [block for pair in self.joints for block in _blocks(*pair)]
        self.bound = sum(self.blocks)

    def add(self, leaf: Distr) -> Term:
        self.variables.append(leaf)
        return variable(len(self.variables) - 1)

    def closure(self, mask: int) -> int:
        """These variables, and all that depend on any of them."""
        for block in self.blocks if mask & self.bound else ():
            mask |= block if mask & block else 0
        return mask

    def needed(self, *roots: Term) -> list[int]:
        """The variables over which the roots have to be integrated."""
        used = set(indices(*roots))
        for joint, terms in self.joints:
            if not joint._has_marginals and used & (members := set(indices(*terms))):
                used |= members
        return sorted(used)

    def space(self, order: Sequence[int], roots: Sequence[Term]) -> tuple[Space, list[Term]]:
        """These variables numbered from 0, and the roots in that numbering."""
        couplings = []
        for joint, terms in self.joints:
            members = indices(*terms)
            for block in self.blocks:
                which = [k for k, i in enumerate(members) if i in order and block >> i & 1]
                if len(which) > joint._has_marginals:
                    places = [order.index(members[k]) for k in which]
                    couplings.append(Coupling(joint, which, places))
        renamed = substituted(roots, {variable(old): variable(i) for i, old in enumerate(order)})
        return Space([self.variables[i] for i in order], couplings), renamed


def _blocks(joint: Joint, members: Sequence[Term]) -> list[int]:
    """Under a Gaussian copula, only a chain of correlations makes variables dependent."""
    elliptical = joint._as_elliptical()
    if elliptical is None or elliptical[1] < math.inf:
        return [sum(member.mask for member in members)]
    blocks: list[int] = []
    for row in elliptical[0]:
        linked = sum(member.mask for member, x in zip(members, row, strict=True) if x)
        apart = [block for block in blocks if not block & linked]
        blocks = [*apart, linked | (sum(blocks) - sum(apart))]
    return [block for block in blocks if block.bit_count() > 1]


def translate(
    roots: Sequence[Node], leaves: Leaves, is_whole: Callable[[Node], bool] = lambda _: True
) -> list[Term]:
    """An event becomes its indicator.

    A formula that shares nothing with the rest stays one leaf, if `is_whole` allows that.
    """
    terms = {id(v): variable(i) for i, v in enumerate(leaves.variables)}
    for joint, members in leaves.joints:
        terms.update(zip(map(id, joint.marginals), members, strict=True))

    def operands(node: Node) -> list[Node]:
        return node._operands if _is_formula(node) and id(node) not in terms else []

    nodes = below(roots, operands)
    _refuse_parts_of_marginals(nodes, leaves)
    uses = Counter(id(o) for o in [*roots, *[o for node in nodes for o in operands(node)]])
    private: set[int] = set()  # the variables below which nothing is used twice
    for node in nodes:
        is_apart = all(id(o) in private and uses[id(o)] == 1 for o in operands(node))
        if is_apart and isinstance(node, Distr) and id(node) not in terms:
            private.add(id(node))

    def opened(node: Node) -> list[Node]:
        return [] if id(node) in private and is_whole(node) else operands(node)

    for node in below(roots, opened):
        if id(node) in terms:
            continue
        if opened(node):
            values = [a.value if a.domain else terms[id(a.value)] for a in node._arguments]
            terms[id(node)] = _applied(node, values)
        elif node._is_random or (value := node._law_at(USUAL_DEPTH).constant) is None:
            terms[id(node)] = leaves.add(regrouped(cast(Distr, node)))
        else:
            terms[id(node)] = number(value)
    return [terms[id(root)] for root in roots]


def _is_formula(node: Node) -> bool:
    # A formula whose density has been assigned is no longer a function of its operands.
    return isinstance(node, Event | Formula) and node._pointwise


def _refuse_parts_of_marginals(nodes: list[Node], leaves: Leaves) -> None:
    used = {id(node) for node in nodes if node._is_random}
    for marginal in leaves.variables:
        for part in below([cast(Node, marginal)], lambda n: n._operands if _is_formula(n) else [])[
            :-1
        ]:
            if id(part) in used and id(marginal) in used:
                raise ValueError(
                    f"{part!r:.60} is used both by itself and inside {marginal!r:.60}, a marginal "
                    "of a joint law, which says nothing of its parts. Give the joint law of the "
                    "parts, or build the marginal from variables of its own."
                )


def _applied(node: Node, values: list[Term | float]) -> Term:
    if isinstance(node, Event) and node.symbol in COMPARISONS:
        high, low = values if ">" in node.symbol else values[::-1]
        if high in (math.inf, -math.inf) or low in (math.inf, -math.inf):
            return number(high == math.inf or low == -math.inf)
        values = [high, low]
    parts = [value if isinstance(value, Term) else number(value) for value in values]
    if isinstance(node, Formula):
        return call(node.operation.name, *parts)
    symbol = cast(Event, node).symbol
    if symbol in COMPARISONS:
        return call("from" if "=" in symbol else "above", parts[0] - parts[1])
    if symbol == "~":
        return ONE - parts[0]
    return parts[0] * parts[1] if symbol == "&" else ONE - (ONE - parts[0]) * (ONE - parts[1])

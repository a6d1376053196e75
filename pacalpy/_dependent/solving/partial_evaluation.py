"""What has to be remembered of formulas, as their variables become known one at a time.

Of x + y + z - min(x, y, z), once x and y are known, that is x + y and min(x, y). An associative
operation keeps one partial result, and the distributive law joins those that await the same
operands: max(a + z, b + z) = max(a, b) + z.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pacalpy._dependent.symbolic.terms import Term, walk
from pacalpy._variables.graph import below

# The associative operations, with their identities.
_IDENTITIES = {
    "add": 0.0,
    "multiply": 1.0,
    "max": -math.inf,
    "min": math.inf,
    "or": 0.0,
    "and": 1.0,
}
_IDEMPOTENT = ("max", "min", "or", "and")
# For each operation, those that distribute over it.
_DISTRIBUTIVE = {
    "add": ("multiply",),
    "max": ("add", "min"),
    "min": ("add", "max"),
    "or": ("and",),
    "and": ("or",),
}
_CONNECTIVES = {"product": ("and", "or"), "min": ("and", "or"), "max": ("or", "and")}


@dataclass(eq=False, slots=True)
class Expression:
    """Like a `Term`, but without weights, and an associative operation has any number of parts."""

    kind: str  # or "atom", for a variable that is known
    parts: tuple["Expression", ...]
    constant: float
    unknown: int  # has bit i set if it awaits variable i
    varies: bool
    serial: int


class Stage(NamedTuple):
    """What there is to know after one more variable."""

    variable: int
    atom: Expression  # stands for its value
    kept: list[Expression]  # the partial results that are still needed
    required: Expression | None  # where this is 0, the condition is 0
    roots: list[Expression]


class Graph:
    """A formula and a condition. The variables in the mask `binary` are 0 or 1."""

    def __init__(self, formula: Term, condition: Term, binary: int) -> None:
        self._made: dict[object, Expression] = {}
        values: dict[Term, Expression] = {}
        # Of the terms that are 0 or 1. By De Morgan's laws, events are left with "and" and "or".
        negations: dict[Term, Expression] = {}
        for term in walk(formula, condition):
            parts = [values[part] for part in term.parts]
            logical = all(part in negations for part in term.parts)
            if logical and term.kind in _CONNECTIVES and min(term.weights, default=1) > 0:
                own, dual = _CONNECTIVES[term.kind]
                values[term] = self._applied(own, parts)
                negations[term] = self._applied(dual, [negations[part] for part in term.parts])
            elif logical and (term.kind, term.weights, term.constant) == ("sum", (-1.0,), 1.0):
                values[term], negations[term] = negations[term.parts[0]], parts[0]
            else:
                values[term] = self._translated(term, parts)
                if term.kind in ("above", "from") or (
                    term.kind == "variable" and term.mask & binary
                ):
                    negations[term] = self._node("subtract", (self._number(1.0), values[term]))
        self.roots = [values[formula], values[condition]]

    def stages(self, order: Iterable[int]) -> Iterator[Stage]:
        roots = self.roots
        for index in order:
            stage = self.stage(roots, index)
            roots = stage.roots
            yield stage

    def stage(self, roots: Sequence[Expression], index: int) -> Stage:
        atom, bit = self._node("atom", constant=index), 1 << index
        new: dict[Expression, Expression] = {}
        for node in awaiting(roots, bit):
            parts = [new.get(part, part) for part in node.parts]
            new[node] = self._applied(node.kind, parts) if parts else atom
        _, condition = roots = [new.get(root, root) for root in roots]
        operands = [*roots, *[part for node in awaiting(roots) for part in node.parts]]
        kept = list(dict.fromkeys(x for x in operands if x.varies and not x.unknown))
        necessary = condition.parts if condition.kind == "and" else ()
        required = next((x for x in (condition, *necessary) if x.varies and not x.unknown), None)
        return Stage(index, atom, kept, required, roots)

    def _translated(self, term: Term, parts: list[Expression]) -> Expression:
        if not parts:
            return self._node(term.kind, constant=term.constant)
        if term.kind not in ("sum", "product"):
            return self._applied(term.kind, parts)
        outer, inner = ("add", "multiply") if term.kind == "sum" else ("multiply", "power")
        parts = [
            part if weight == 1 else self._applied(inner, [part, self._number(weight)])
            for part, weight in zip(parts, term.weights, strict=True)
        ]
        return self._applied(outer, parts + [self._number(term.constant)] * bool(term.constant))

    def _number(self, value: float) -> Expression:
        return self._node("number", constant=value)

    def _node(
        self, kind: str, parts: tuple[Expression, ...] = (), constant: float = 0.0
    ) -> Expression:
        key = (kind, parts, constant)
        if key not in self._made:
            unknown, varies = 1 << int(constant) if kind == "variable" else 0, kind == "atom"
            for part in parts:
                unknown, varies = unknown | part.unknown, varies or part.varies
            self._made[key] = Expression(*key, unknown, varies, len(self._made))
        return self._made[key]

    def _joined(self, kind: str, parts: Sequence[Expression]) -> Expression:
        ordered = sorted(set(parts) if kind in _IDEMPOTENT else parts, key=lambda x: x.serial)
        return ordered[0] if len(ordered) == 1 else self._node(kind, tuple(ordered))

    def _applied(self, kind: str, parts: Sequence[Expression]) -> Expression:
        if kind not in _IDENTITIES:
            return self._node(kind, tuple(parts))
        flat = [x for part in parts for x in _operands(kind, part)]
        known, awaited = [x for x in flat if not x.unknown], [x for x in flat if x.unknown]
        for inner in _DISTRIBUTIVE.get(kind, ()):
            if any(x.kind == inner for x in awaited):
                awaited = self._factored(kind, inner, awaited)
        return self._joined(kind, [self._joined(kind, known), *awaited] if known else awaited)

    def _factored(self, outer: str, inner: str, parts: list[Expression]) -> list[Expression]:
        """With those parts as one, that differ only in what is known of them."""
        alike: defaultdict[tuple[Expression, ...], list[Expression]] = defaultdict(list)
        for part in parts:
            alike[tuple([x for x in _operands(inner, part) if x.unknown])].append(part)
        identity, factored = self._number(_IDENTITIES[inner]), []
        for awaited, members in alike.items():
            if len(members) > 1:
                known = [
                    next((x for x in _operands(inner, member) if not x.unknown), identity)
                    for member in members
                ]
                members = [self._joined(inner, [self._joined(outer, known), *awaited])]
            factored += members
        return factored


def _operands(kind: str, node: Expression) -> tuple[Expression, ...]:
    """Of an associative operation. At most one of them is known."""
    return node.parts if node.kind == kind and node.unknown else (node,)


def awaiting(roots: Sequence[Expression], mask: int = -1) -> list[Expression]:
    """The expressions that await any of these variables, each after its parts."""

    def among(nodes: Sequence[Expression]) -> list[Expression]:
        return [node for node in nodes if node.unknown & mask]

    return below(among(roots), lambda node: among(node.parts))

"""Finds the formulas that take dependent variables as independent, and says what to write."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from pacalpy._base.errors import DependenceWarning, warn
from pacalpy._base.limits import MOST_NODES, require_at_most
from pacalpy._variables.graph import below, post_order

if TYPE_CHECKING:
    from pacalpy._variables.node import Node

_OPENING = "Warning: arguments treated as independent."  # PaCAL's words, which scripts filter by


class _Switch:
    wanted = True


DEPENDENCE_WARNINGS = _Switch()  # what PaCAL's params.general.warn_on_dependent sets


def warn_of(fault: str | None) -> None:
    if fault and DEPENDENCE_WARNINGS.wanted:
        warn(f"{_OPENING} {fault}", DependenceWarning)


def ignored_dependence(root: "Node") -> str | None:
    """The first fault of any formula below the root. Each is ordinary or under `propagate`."""
    if not root._operands:
        return None
    outside = list(post_order(root, lambda node: () if node._allows_repeats else node._operands))
    require_at_most(MOST_NODES, len(outside), "nodes in one expression", "Use iid_sum or its like.")
    has_more = any(node._allows_repeats for node in outside)
    nodes = post_order(root, lambda node: node._operands) if has_more else outside
    holders = [node for node in nodes if not node._pointwise]
    tops = [root, *[o for node in holders if not node._allows_repeats for o in node._operands]]
    ordinary = {id(top): top for top in tops if top._pointwise}.values()
    faults = [*map(_in_ordinary, ordinary), *[node._own_fault for node in holders]]
    return next(filter(None, faults), None)


def _in_ordinary(formula: "Node") -> str | None:
    if (repeated := repeated_variable(formula)) is None:
        return ignored_in([formula], ())
    return (
        f"{repeated!r:.80} occurs more than once, and each occurrence was taken as a copy. "
        "If they are one variable, use propagate(...) on the formula."
    )


def repeated_variable(formula: "Node") -> "Node | None":
    """A random variable that it uses twice."""
    seen = set()
    for node in post_order(formula, lambda node: node._operands if node._pointwise else ()):
        for operand in node._operands if node._pointwise else ():
            if operand._is_random and id(operand) in seen:
                return operand
            seen.add(id(operand))
    return None


def ignored_in(roots: Sequence["Node"], given: Sequence[Sequence["Node"]]) -> str | None:
    """The first fault of formulas or events in which one object is one variable.

    `given` has the variables of each joint law that the user passed.
    """
    members = [set(map(id, variables)) for variables in given]
    inputs = _inputs_of(roots, set().union(*members))
    return (
        _without_joint_law(inputs, members)
        or _beside_its_input(inputs, members)
        or _without_its_marginal(inputs, given)
    )


def _inputs_of(roots: Iterable["Node"], whole: Iterable[int] = ()) -> list["Node"]:
    """The random variables that formulas are functions of. Those with these ids are not opened."""
    closed = set(whole)

    def operands(node: "Node") -> list["Node"]:
        return node._operands if node._pointwise and id(node) not in closed else []

    return [node for node in below(roots, operands) if node._is_random and not operands(node)]


def _are_joined(first: "Node", second: "Node", members: Sequence[set[int]]) -> bool:
    """Whether a joint law that was given says how these two depend on each other."""
    return any({id(first), id(second)} <= ids for ids in members)


def _without_joint_law(inputs: list["Node"], members: Sequence[set[int]]) -> str | None:
    made = [node for node in inputs if node._maker]
    if any(ids.issuperset(map(id, made)) for ids in members):
        return None
    for first, second in combinations(made, 2):
        if first._depends_on(second) and not _are_joined(first, second, members):
            return (
                f"{first!r:.60} and {second!r:.60} are two variables of {first._maker!r:.80}. "
                "To use their dependence, pass that joint law: propagate(formula, given=law)."
            )
    return None


def _beside_its_input(inputs: list["Node"], members: Sequence[set[int]]) -> str | None:
    """An earlier result is a new variable, which has forgotten what it was made from."""
    if not any(node._made_from for node in inputs):
        return None
    owners: dict[int, Node] = {}
    for node in inputs:
        for source in _sources(node):
            other = owners.setdefault(id(source), node)
            result = node if node._made_from else other
            if other is not node and result._made_from and not _are_joined(node, other, members):
                return (
                    f"{result!r:.80} is a new variable, and was taken as independent of "
                    f"{source!r:.60}, from which it was made. To keep their dependence, write "
                    "one formula in the original variables, and call propagate only on that."
                )
    return None


def _without_its_marginal(inputs: list["Node"], given: Sequence[Sequence["Node"]]) -> str | None:
    """A formula that is written out twice is two objects, and a joint law binds only one."""
    used = set(map(id, inputs))
    for marginal in (x for variables in given for x in variables if id(x) not in used):
        if part := next((x for x in _inputs_of([marginal]) if id(x) in used), None):
            return (
                f"The joint law binds the object {marginal!r:.60}, and not {part!r:.60} inside it. "
                "Assign that marginal to a name, and use the name in the formula too."
            )
    return None


def _sources(variable: "Node") -> Iterator["Node"]:
    """Itself, what it was made from through any number of results, and their joint laws."""
    for node in post_order(variable, lambda x: x._operands if x._pointwise else x._made_from):
        if node._is_random:
            yield node
        if node._maker:
            yield node._maker

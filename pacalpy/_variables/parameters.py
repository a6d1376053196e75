"""The numbers in an expression, from left to right, and the expression with other numbers."""

from collections.abc import Iterator, Mapping, Sequence

from pacalpy._base.checks import require_whole
from pacalpy._variables.graph import post_order
from pacalpy._variables.node import Argument, Node


def slots(root: Node) -> Iterator[tuple[Node, int]]:
    """Each parameter as its node and its place among that node's arguments.

    An object that a formula uses twice has its parameters listed once.
    """
    seen = {id(root)}
    stack = [(root, iter(enumerate(root._arguments)))]
    while stack:
        node, remaining = stack[-1]
        for index, (_, value, domain, _) in remaining:
            if domain is not None:
                yield node, index
            elif isinstance(value, Node) and id(value) not in seen:
                seen.add(id(value))
                stack.append((value, iter(enumerate(value._arguments))))
                break
        else:
            stack.pop()


def parameters(root: Node) -> list[Argument]:
    return [node._arguments[index] for node, index in slots(root)]


def chosen_parameter(owner: str, root: Node, index: object) -> tuple[int, Argument]:
    """The parameter at a user's index, which is checked."""
    place, listed = require_whole(owner, "index", index, 0), parameters(root)
    if place >= len(listed):
        raise ValueError(
            f"{owner}: there is no parameter {index!r}. "
            f"{root!r:.80} has {len(listed)}, counted from 0."
        )
    return place, listed[place]


def all_values(
    owner: object, old: Sequence[float], values: Sequence[float] | Mapping[int, float]
) -> list[float]:
    """The whole list of new parameters, from a whole list or from {index: value}."""
    if isinstance(values, Mapping):
        unknown = [index for index in values if index not in range(len(old))]
        if unknown:
            raise ValueError(
                f"with_parameters: there is no parameter {unknown[0]!r}. "
                f"{owner!r:.80} has {len(old)}, counted from 0."
            )
        values = [values.get(index, value) for index, value in enumerate(old)]
    if len(values) != len(old):
        raise ValueError(
            f"with_parameters: {owner!r:.80} has {len(old)} parameters, got {len(values)}."
        )
    return list(values)


def with_parameters(root: Node, values: Sequence[float]) -> Node:
    """Parts whose parameters stay the same are kept, and so are the laws fitted to them."""
    given = {(id(node), i): value for (node, i), value in zip(slots(root), values, strict=True)}
    new: dict[int, Node] = {}
    for node in post_order(root, lambda node: node._operands):
        old = [argument.value for argument in node._arguments]
        arguments = [
            new[id(value)] if isinstance(value, Node) else given.get((id(node), i), value)
            for i, value in enumerate(old)
        ]
        unchanged = all(
            a is b or (domain is not None and a == b)
            for a, (_, b, domain, _) in zip(arguments, node._arguments, strict=True)
        )
        new[id(node)] = node if unchanged else node._rebuilt(arguments)
        if node.sym is not None:
            new[id(node)].sym = node.sym
    return new[id(root)]

"""Orders in which to take the variables of a discrete formula. To find the best is NP-hard."""

from collections.abc import Iterator

import numpy as np

from pacalpy._dependent.solving.partial_evaluation import Expression, Graph, awaiting
from pacalpy._variables.graph import post_order

_MOST_SPECTRAL = 1000  # variables, for a dense eigenproblem
_MOST_GREEDY = 4e6  # variables squared, times operands


def orders(graph: Graph) -> Iterator[list[int]]:
    """Distinct orders, from the cheapest to find. The first is that of the formula as written."""
    seen = []
    for order in _candidates(graph):
        if order not in seen:
            seen.append(order)
            yield order


def operand_count(graph: Graph) -> int:
    return sum(len(node.parts) for node in awaiting(graph.roots))


def _candidates(graph: Graph) -> Iterator[list[int]]:
    nodes = awaiting(graph.roots)
    written = sorted(int(node.constant) for node in nodes if not node.parts)
    yield written

    heights: dict[Expression, int] = {}
    for node in nodes:
        heights[node] = 1 + max((heights.get(part, 0) for part in node.parts), default=0)
    # For a tree: the deepest operand first, as registers are allotted (Sethi and Ullman, 1970).
    top = Expression("", tuple(graph.roots), 0.0, 0, False, -1)
    descent = post_order(top, lambda node: sorted(node.parts, key=lambda x: -heights.get(x, 0)))
    depth_first = [int(node.constant) for node in descent if node.kind == "variable"]
    yield depth_first

    # For a recursion, such as the finishing times of a project: one tier after another.
    tiers: dict[int, int] = {}
    for node in sorted(nodes, key=heights.__getitem__):
        for part in node.parts:
            if part.kind == "variable":
                tiers.setdefault(int(part.constant), heights[node])
    yield sorted(depth_first, key=lambda index: tiers.get(index, 0))

    if 2 < len(written) <= _MOST_SPECTRAL:
        spectral = _spectral(nodes, written)
        yield spectral
        yield spectral[::-1]
    if len(written) ** 2 * operand_count(graph) <= _MOST_GREEDY:
        yield _greedy(graph, written)


def _spectral(nodes: list[Expression], variables: list[int]) -> list[int]:
    """For a chain or a strip: by Fiedler's vector, which keeps neighbours close together."""
    masks = dict.fromkeys(node.unknown for node in nodes)
    members = np.array([[mask >> index & 1 for index in variables] for mask in masks], float)
    # A part in few variables says the most about which of them belong together.
    affinity = members.T @ (members / members.sum(axis=1, keepdims=True) ** 3)
    vectors = np.linalg.eigh(np.diag(affinity.sum(axis=1)) - affinity)[1]
    return [variables[k] for k in np.argsort(vectors[:, 1])]


def _greedy(graph: Graph, variables: list[int]) -> list[int]:
    """Each time the variable that leaves the least to be remembered, and to be done."""
    roots, left, order = graph.roots, list(variables), []
    while left:
        best = min(
            (graph.stage(roots, index) for index in left),
            key=lambda stage: len(stage.kept) + len(awaiting(stage.roots)),
        )
        roots = best.roots
        order.append(best.variable)
        left.remove(best.variable)
    return order

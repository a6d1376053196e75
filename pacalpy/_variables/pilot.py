"""Finds the formulas whose draws are spoilt by rounding, as those of log(Gamma(0.001)) are.

Most draws of that gamma law underflow to 0. Such a formula is sampled by inverting its law instead.
A small sample with a fixed seed decides, so that the choice does not bias any real draws.
"""

import math

import numpy as np

from pacalpy._algebra.queries import tail_masses
from pacalpy._base.errors import DomainError, LimitError
from pacalpy._base.typing import Floats, Indices
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.graph import post_order, unwind
from pacalpy._variables.node import DrawSteps, Node, is_ours

_SIZE = 2000
_MOST_COST = 2000  # of a formula that is looked at, in numbers for each draw
_LARGEST = float(np.finfo(float).max)


def mark_spoilt(root: Node) -> None:
    if root._is_piloted or not root._operands or root._draw_cost > _MOST_COST:
        return
    # A user's own sampler would move NumPy's global state.
    if all(is_ours(type(node)) for node in post_order(root, lambda node: node._operands)):
        _try_out(root)
    root._is_piloted = True


def _try_out(root: Node) -> None:
    rng, with_atoms = np.random.default_rng(0), set()

    def steps(request: tuple[Node, int]) -> DrawSteps:
        node, count = request
        if node._is_spoilt:
            return Node._draw(node, count, rng)
        values = yield from node._draw_steps(count, rng)
        points, counts = np.unique(values, return_counts=True)
        is_extreme, is_tie = ~np.isfinite(points), counts > 2
        if not node._pointwise:
            if (is_tie & ~is_extreme & (points != 0)).any():
                with_atoms.add(id(node))
        elif any(id(operand) in with_atoms for operand in node._operands):
            with_atoms.add(id(node))
            is_tie[:] = False
        if node._pointwise and (odd := is_extreme | is_tie).any():
            node._is_spoilt = _are_too_many(node, points[odd], counts[odd], count)
        return Node._draw(node, count, rng) if node._is_spoilt else values

    unwind(steps, (root, _SIZE))


def _are_too_many(node: Node, points: Floats, counts: Indices, size: int) -> bool:
    """Whether more draws fell on these points than the law has within a few roundings of them."""
    try:
        law = node._law_at(USUAL_DEPTH)
    except (DomainError, LimitError):
        return False
    if np.isnan(points).any():
        return True
    held = np.clip(points, -_LARGEST, _LARGEST)
    reach = 8 * np.spacing(np.clip(np.abs(held), 1e-300, 1e300))
    low = np.where(points == -math.inf, points, held - reach)
    high = np.where(points == math.inf, points, held + reach)
    expected = size * (tail_masses(law, high, False, True) - tail_masses(law, low, False, False))
    return bool((counts > 1.2 * expected + 5 * np.sqrt(np.abs(expected))).any())

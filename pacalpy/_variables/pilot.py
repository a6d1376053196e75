"""Finds the formulas whose draws are spoilt by rounding, and mends them.

Most draws of Gamma(0.001) underflow to 0, so its logarithm is sampled by inverting its law instead.
A draw of 0.1 * K - 0.3 for K = 3 is 6e-17, so it is moved onto the atom at 0 before `sign` sees it.
A small sample with a fixed seed decides, so that the choice does not bias any real draws.
"""

import math

import numpy as np

from pacalpy._base.errors import DomainError, LimitError
from pacalpy._base.typing import Floats, Indices
from pacalpy._laws.law import Law
from pacalpy._laws.queries import masses_at, tail_masses
from pacalpy._numerics.doubles import HUGE, LARGEST, TINY
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._variables.graph import post_order, unwind
from pacalpy._variables.node import DrawSteps, Node, is_ours

_SIZE = 2000
_MOST_COST = 2000  # of a formula that is looked at, in numbers for each draw
_TIE = 3  # so many equal draws are an atom, or values that rounding has run together
_NEAR_TIE = 1e-13  # atoms that are this close, for their typical size, may be meant as one


def mark_spoilt(root: Node) -> None:
    if root._is_piloted or not root._operands or root._draw_cost > _MOST_COST:
        return
    # A user's own sampler would move NumPy's global state.
    if all(is_ours(type(node)) for node in post_order(root, lambda node: node._operands)):
        _try_out(root)
    root._is_piloted = True


def mended_draws(node: Node, n: int, rng: np.random.Generator) -> DrawSteps:
    if node._is_spoilt:
        return Node._draw(node, n, rng)
    values = yield from node._draw_steps(n, rng)
    return node._snaps_to.snapped(values) if node._snaps_to else values


def _try_out(root: Node) -> None:
    """A law can be costly, so it is asked for only where the draws give a reason."""
    rng = np.random.default_rng(0)
    with_atoms: set[int] = set()  # the nodes whose ties have atoms below them to explain them,
    run_together: set[int] = set()  # and those with ties below them that no atom explains

    def steps(request: tuple[Node, int]) -> DrawSteps:
        node, count = request
        values = yield from mended_draws(node, count, rng)
        points, counts = np.unique(values, return_counts=True)
        is_extreme = ~np.isfinite(points)
        is_tie = (counts >= _TIE) & ~is_extreme
        below = {id(operand) for operand in node._operands}
        if below & with_atoms or (is_tie.any() and not node._pointwise):
            with_atoms.add(id(node))
        is_explained = bool(below) and id(node) in with_atoms
        if below & run_together or (not is_explained and _miss_atoms(node, points[is_tie])):
            run_together.add(id(node))
        if node._is_spoilt or not node._pointwise:
            return values
        odd = is_extreme | (is_tie & (id(node) in run_together))
        node._is_spoilt = bool(odd.any()) and _are_too_many(node, points[odd], counts[odd], count)
        if is_explained and _has_near_ties(points[is_tie]) and (law := _law_of(node)):
            node._snaps_to = law.atoms
        if node._is_spoilt:
            return Node._draw(node, count, rng)
        return node._snaps_to.snapped(values) if node._snaps_to else values

    unwind(steps, (root, _SIZE))


def _law_of(node: Node) -> Law | None:
    try:
        return node._law_at(USUAL_DEPTH)
    except (DomainError, LimitError):
        return None


def _miss_atoms(node: Node, ties: Floats) -> bool:
    law = _law_of(node) if ties.size else None
    return law is not None and not masses_at(law, ties).all()


def _has_near_ties(ties: Floats) -> bool:
    """Among themselves, or with 0."""
    sizes = np.abs(ties)
    gaps = np.diff(np.union1d(ties, 0.0))
    return bool(ties.size and gaps.size and gaps.min() <= _NEAR_TIE * np.quantile(sizes, 0.75))


def _are_too_many(node: Node, points: Floats, counts: Indices, size: int) -> bool:
    """Whether more draws fell on these points than the law has within a few roundings of them."""
    if (law := _law_of(node)) is None:
        return False
    if np.isnan(points).any():
        return True
    held = np.clip(points, -LARGEST, LARGEST)
    reach = 8 * np.spacing(np.clip(np.abs(held), TINY, HUGE))
    low = np.where(points == -math.inf, points, held - reach)
    high = np.where(points == math.inf, points, held + reach)
    expected = size * (tail_masses(law, high, False, True) - tail_masses(law, low, False, False))
    return bool((counts > 1.2 * expected + 5 * np.sqrt(np.abs(expected))).any())

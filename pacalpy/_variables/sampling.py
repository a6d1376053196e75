"""Random draws. A formula draws its operands and applies itself, so it checks the density."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pacalpy._base.checks import require_whole
from pacalpy._base.errors import LimitError
from pacalpy._base.limits import MOST_DRAWS, require_at_most
from pacalpy._base.typing import Floats, Seed
from pacalpy._laws.atoms import NEGLIGIBLE_MASS
from pacalpy._variables.graph import unwind
from pacalpy._variables.node import DrawSteps, Node
from pacalpy._variables.pilot import mark_spoilt, mended_draws

_AFFORDABLE_DRAWS = 3e8  # beyond this many, in all the operands, inversion takes over
_AFFORDABLE_NODES = 1e6
_LEAST_ACCEPTANCE = 0.02  # below this, sampling is by inversion and not by rejection
DRAWS_AT_ONCE = 4_000_000  # of the copies behind a statistic


def generator(rng: Seed) -> np.random.Generator:
    """Without a seed, one that NumPy's global state seeds, so `numpy.random.seed` has effect."""
    if rng is None or isinstance(rng, np.random.RandomState):
        source: Any = np.random if rng is None else rng
        return np.random.default_rng(source.randint(0, 2**32, 4, dtype=np.uint64))
    return np.random.default_rng(rng)


def draw(root: Node, n: int, rng: np.random.Generator) -> Floats:
    def steps(request: tuple[Node, int]) -> DrawSteps:
        node, count = request
        affordable = max(10, min(_AFFORDABLE_NODES, _AFFORDABLE_DRAWS / max(count, 1)))
        if node._draw_cost > affordable:
            return Node._draw(node, count, rng)
        return (yield from mended_draws(node, count, rng))

    with np.errstate(all="ignore"):
        mark_spoilt(root)
        return np.asarray(unwind(steps, (root, n)), dtype=np.float64)


def by_rejection(
    node: Node,
    n: int,
    rng: np.random.Generator,
    chance: float,
    accepted: Callable[[int], DrawSteps],
) -> DrawSteps:
    """`accepted` makes so many tries, and gives those that meet a condition of this chance.

    Inversion takes over if the chance is small, or if the draws keep rounding onto a bound.
    """
    kept = np.empty(0)
    for _ in range(20 if chance >= _LEAST_ACCEPTANCE else 0):
        kept = np.append(kept, (yield from accepted(int(1.1 * (n - kept.size) / chance) + 10)))
        if kept.size >= n:
            return kept[:n]
    return node._draw(n, rng)


def shape_of(n: int | Sequence[int] | None) -> tuple[int, ...]:
    sizes = () if n is None else n if isinstance(n, Sequence) else (n,)
    shape = tuple(require_whole("rand", "n", size, 0) for size in sizes)
    require_at_most(MOST_DRAWS, math.prod(shape), "draws at once", "Draw them in batches.")
    return shape


def sample(node: Node, n: int, rng: np.random.Generator) -> Floats:
    """Draws for a user, with the warnings that are due."""
    node._check_dependence()
    values = draw(node, n, rng)
    if node._operands and not np.isfinite(values).all():
        _redraw_undefined(node, values, rng)
    return values


def _redraw_undefined(node: Node, values: Floats, rng: np.random.Generator) -> None:
    """Draws that fell outside a domain are dropped, as that mass is dropped from the law."""
    try:
        law = node._law()  # which refuses more than a little of such mass
    except LimitError:
        if np.isnan(values).any():
            raise
        return  # they overflowed
    if law.error.absolute > NEGLIGIBLE_MASS:
        low, high = law.bounds
        undefined = np.isnan(values) | (np.isinf(values) & ((values < low) | (values > high)))
        values[undefined] = Node._draw(node, int(undefined.sum()), rng)

"""Warns of an answer that the cut tail of a `PoissonDistr` has changed.

That law ends where 1e-15 is left, as PaCAL's does. In a formula the missing mass may spoil one
tail and leave the other exact, so its size alone does not tell which answers are wrong. They are
compared with those of the same formula in counts that are cut much later. That is a second fit, so
it is made only for an answer that so little mass could change.
"""

import math
from collections.abc import Callable

import numpy as np

from pacalpy._base.errors import AccuracyWarning, DomainError, LimitError, warn
from pacalpy._base.typing import Floats, Mask
from pacalpy._base.warning_scopes import muffled
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._laws.queries import tail_masses
from pacalpy._piecewise.accuracy import LOUD_ERROR, USUAL_DEPTH, TooShallow
from pacalpy._variables.graph import post_order
from pacalpy._variables.node import Node

CUT_TAIL = "PoissonDistr's upper tail is cut off, whereas pacalpy.cupid.Poisson has all of it"
LATER_CUT = 1e-30
_SAFETY = 10  # a density may feel the missing mass more than its tail does
_BETWEEN_CUTS = 1e-25  # a tail that only the later cut gets right


def has_cut(root: Node) -> bool:
    return any(node._with_later_cut() for node in post_order(root, lambda node: node._operands))


def may_change_moment(law: Law, order: float) -> bool:
    """The missing mass is taken to lie where the law's own tails hold as much."""
    missing = law.error.absolute
    tails = np.array([0.25, min(missing, 0.25)])
    (low, first), (high, last) = (inverse(law, tails, upper) for upper in (False, True))
    with np.errstate(all="ignore"):
        return not missing * ((last - first) / (high - low)) ** order < LOUD_ERROR


def may_change_values(law: Law, name: str, x: Floats, values: Floats) -> bool:
    """Whether the query is of a tail, or of an atom, that holds little more than is missing."""
    least = _SAFETY * law.error.absolute / LOUD_ERROR
    if name in ("quantile", "isf"):
        return bool((np.minimum(x, 1 - x) < least).any())
    masses = [tail_masses(law, x, upper, True) for upper in (False, True)]
    if law.density is None:
        masses.append(np.exp(values) if name.startswith("log") else values)
    return bool((np.min(masses, axis=0) < least).any())


def longer_tailed_law(root: Node) -> Law | None:
    """The law of the formula with later cuts. None if it cannot be made again."""
    new: dict[int, Node] = {}
    try:
        with muffled():
            for node in post_order(root, lambda node: node._operands):
                if longer := node._with_later_cut():
                    new[id(node)] = longer
                elif any(id(operand) in new for operand in node._operands):
                    values = [new.get(id(each.value), each.value) for each in node._arguments]
                    new[id(node)] = node._rebuilt(values)
            return new[id(root)]._law_at(USUAL_DEPTH)
    except (DomainError, LimitError, TypeError):
        return None


def check_figure(node: Node, longer: Law, query: Callable[[Law], object], answer: object) -> None:
    """Of a moment or the like. One that is 0 by symmetry is rounding, so 1 is its least size."""
    value, other = (getattr(x, "high", x) for x in (answer, _answer(query, longer)))
    if isinstance(value, float) and isinstance(other, float):
        is_alike = math.isclose(value, other, rel_tol=LOUD_ERROR, abs_tol=LOUD_ERROR)
        _warn_if(not (is_alike or math.isnan(other)), node)


def check_values(
    node: Node, longer: Law, query: Callable[[Law], Floats], name: str, x: Floats, values: Floats
) -> None:
    """Of the named query at the points x."""
    others, ends, later_ends = _answer(query, longer), _ends(node._law()), _ends(longer)
    assert isinstance(others, np.ndarray)
    with np.errstate(all="ignore"):  # a quantile may be infinite
        width = np.ptp(inverse(longer, np.array([0.01, 0.99]), False))
    noise = LOUD_ERROR * float(np.nan_to_num(width))
    if name in ("quantile", "isf"):  # at 0 and 1 they give the ends of the support
        _warn_if((~_alike(values, others, noise) & (x > 0) & (x < 1)).any(), node)
        return
    in_logs = name.startswith("log")
    differ = ~_alike(values, others, LOUD_ERROR * in_logs)
    # Past the later cut too, both laws have nothing.
    has_moved = ~_alike(ends, later_ends, noise)
    is_past = (has_moved[0] & (x < later_ends[0])) | (has_moved[1] & (x > later_ends[1]))
    is_nothing = values == (-np.inf if in_logs else 0)
    _warn_if((differ | (is_past & is_nothing & np.isfinite(x))).any(), node)


def _answer(query: Callable[[Law], object], law: Law) -> object:
    try:
        with muffled():
            return query(law)
    except TooShallow as shallow:
        return shallow.guess


def _ends(law: Law) -> Floats:
    return np.ravel([inverse(law, np.array([_BETWEEN_CUTS]), upper) for upper in (False, True)])


def _alike(first: Floats, second: Floats, noise: float) -> Mask:
    return np.isclose(first, second, rtol=LOUD_ERROR, atol=noise, equal_nan=True)


def _warn_if(is_changed: object, node: Node) -> None:
    if is_changed:
        warn(f"This answer for {node!r:.120} may be wrong: {CUT_TAIL}.", AccuracyWarning)

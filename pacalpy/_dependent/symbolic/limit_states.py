"""Events as Boolean functions of the signs of smooth limit-state functions.

max(a, b) > 0 is (a > 0) or (b > 0), and a / b > 0 is a > 0 where b > 0, and a < 0 elsewhere. A
Boolean function is a polynomial in indicators, so putting in 0 or 1 for one simplifies it.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.symbolic.calculus import KINKS, as_fraction, derivative, sides
from pacalpy._dependent.symbolic.programs import bounds
from pacalpy._dependent.symbolic.terms import (
    ONE,
    ZERO,
    Term,
    call,
    factors,
    indices,
    number,
    substituted,
    summands,
    variable,
    walk,
)
from pacalpy._variables.graph import post_order

Box: TypeAlias = Sequence[tuple[float, float]]  # bounds on each variable

_STEPS = ("above", "from")
_JUMPS = (*_STEPS, "sign")


def above(limit: Term) -> Term:
    return call("above", limit)


def either(first: Term, second: Term) -> Term:
    return ONE - (ONE - first) * (ONE - second)


def comparisons(*events: Term) -> list[Term]:
    """The steps that the events are made of, but not those inside a step."""
    below = (post_order(e, lambda t: () if t.kind in _STEPS else t.parts) for e in events)
    return list(dict.fromkeys(t for terms in below for t in terms if t.kind in _STEPS))


def without_kinks(events: Sequence[Term], box: Box, most: int) -> list[Term] | None:
    """The same events in at most so many smooth comparisons, or None."""
    events = list(events)
    while len(steps := comparisons(*events)) <= most:
        new = {step: _split(step, kink, box) for step in steps if (kink := _next_kink(step))}
        if not new:
            return events
        events = substituted(events, new)
    return None


def decided(events: Sequence[Term], box: Box) -> list[Term]:
    """With 0 or 1 for each comparison that comes out the same all over the box."""
    ranges = {step: bounds(step, box) for step in comparisons(*events)}
    return substituted(
        events, {step: number(low) for step, (low, high) in ranges.items() if low == high}
    )


def _next_kink(step: Term) -> Term | None:
    """The innermost jump, or else the outermost kink."""
    kinks = [term for term in walk(step.parts[0]) if term.kind in KINKS]
    return next((kink for kink in kinks if kink.kind in _JUMPS), kinks[-1] if kinks else None)


def _split(step: Term, kink: Term, box: Box) -> Term:
    (constraint, first), (_, second) = sides(kink)
    first, second = (substituted([step], {kink: value})[0] for value in (first, second))
    if kink.kind not in _JUMPS:
        free = substituted(step.parts, {kink: variable(len(box))})[0]
        low, high = bounds(derivative(free, len(box)), [*box, bounds(kink, box)])
        if math.isfinite(high - low) and (low >= 0 or high <= 0):  # it is monotone in the kink
            return either(first, second) if (low >= 0) != (kink.kind == "min") else first * second
    side = kink if kink.kind in _STEPS else above(constraint)
    return side * first + (ONE - side) * second


def without_poles(events: Sequence[Term], box: Box, always: bool = False) -> list[Term]:
    """With no comparison dividing by what can vanish in the box, or if `always`, by anything.

    A search along a line would miss the root that lies close beside a pole.
    """

    def clears(divisor: Term) -> bool:
        low, high = bounds(divisor, box)
        return always or not (low > 0 or high < 0)

    new = {}
    for step in comparisons(*events):
        top, bottom = as_fraction(step.parts[0], clears)
        if not bottom.mask:
            continue
        (bottom, scale), *others = summands(whole := bottom)
        bottom, scale = (whole, 1.0) if others else (bottom, scale)
        new[step] = call(step.kind, top * math.copysign(1, scale))
        for part, power in factors(bottom):
            if power % 2 == 1 and not bounds(part, box)[0] > 0:
                new[step] = above(part) * new[step] + (ONE - above(part)) * (ONE - new[step])
    return substituted(events, new)


class LimitStates:
    """Some events in continuous variables, as Boolean functions of `limits[j] > 0`.

    In those functions, variable j is the indicator of limit j.
    """

    def __init__(self, events: Sequence[Term]) -> None:
        steps = comparisons(*events)
        # A limit that is 0 with a positive probability has a kink, and then a tie has to count.
        signed = {s: -s.parts[0] if s.kind == "from" else s.parts[0] for s in steps}
        self.limits = list(dict.fromkeys(signed.values()))
        indicators = {step: variable(self.limits.index(signed[step])) for step in steps}
        self.events = substituted(
            events, {s: ONE - x if s.kind == "from" else x for s, x in indicators.items()}
        )
        self._given: dict[tuple[Term, tuple[int, ...], int], Term] = {}

    def given(self, event: Term, which: tuple[int, ...], pattern: int) -> Term:
        """What is left of the event once bit k of the pattern is the indicator of which[k]."""
        key = event, which, pattern
        if key not in self._given:
            known = {variable(j): ONE if pattern >> k & 1 else ZERO for k, j in enumerate(which)}
            self._given[key] = substituted([event], known)[0]
        return self._given[key]

    def cut_sets(self, event: Term, most: int) -> Floats | None:
        """Intersections whose union is the event: a row of signs for each, with 0 for a limit
        that does not matter. None if there are too many."""
        found: dict[tuple[tuple[int, int], ...], None] = {}
        pending: list[tuple[Term, dict[int, int]]] = [(event, {})]
        for _ in range(4 * most * len(self.limits) + 1):
            if not pending:
                rows = np.zeros((len(found), len(self.limits)))
                for row, literals in zip(rows, found, strict=True):
                    row[[j for j, _ in literals]] = [2 * bit - 1 for _, bit in literals]
                return rows if len(rows) <= most else None
            rest, path = pending.pop()
            if rest.mask:
                j = indices(rest)[0]
                pending += [(self.given(rest, (j,), bit), {**path, j: bit}) for bit in (0, 1)]
            elif rest is not ZERO:
                found[tuple(self._minimal(event, path).items())] = None
        return None

    def _minimal(self, event: Term, path: dict[int, int]) -> dict[int, int]:
        for j in list(path)[:-1]:
            others = {k: bit for k, bit in path.items() if k != j}
            pattern = sum(bit << k for k, bit in enumerate(others.values()))
            if self.given(event, tuple(others), pattern) is ONE:
                path = others
        return path

"""The probability of an event whose limit states each depend on one of some independent variables.

The thresholds of its limit states cut a variable's range into stretches, each with one pattern of
signs. A pattern leaves a smaller event in the other variables, and so on (Shannon's expansion).
Only positive terms are added, so a rare event keeps its digits.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.symbolic.limit_states import LimitStates
from pacalpy._dependent.symbolic.terms import ONE, ZERO, Term

MOST_LIMITS = 62  # a pattern has a bit for each


class Stretches(NamedTuple):
    """Of one variable, with a column for each point at which the others are fixed."""

    limits: tuple[int, ...]
    patterns: Indices
    masses: Floats


def in_order(first: Indices, thresholds: Floats, bits: Indices) -> tuple[Floats, Indices]:
    """Sorted thresholds and the patterns round them, from the first pattern and each row's bit."""
    flips = bits[:, None]
    if (bits != bits[:1]).any():
        order = np.argsort(thresholds, axis=0)
        thresholds, flips = np.take_along_axis(thresholds, order, axis=0), bits[order]
    patterns = [first]
    for flip in flips:
        patterns.append(patterns[-1] ^ flip)
    return thresholds, np.array(patterns)


def between(below: Floats, above: Floats) -> Floats:
    """The masses between sorted edges, from both tails at each. The smaller tails cancel less."""
    from_below = below[1:] < above[:-1]
    return np.maximum(np.where(from_below, below[1:] - below[:-1], above[:-1] - above[1:]), 0.0)


def around(below: Floats, above: Floats) -> Floats:
    """The same, with the masses before the first edge and after the last."""
    if len(below) == 0:
        return np.ones((1, below.shape[1]))
    return np.vstack([below[:1], between(below, above), above[-1:]])


def chances(states: LimitStates, events: Indices, variables: Iterable[Stretches]) -> Floats:
    """At each point, the probability of the event with this number."""
    left: dict[Term, Floats] = {}
    for k in np.flatnonzero(np.bincount(events)):
        left[states.events[k]] = left.get(states.events[k], 0.0) + (events == k)
    for which, patterns, masses in variables:
        is_few = len(which) < 12
        present = np.flatnonzero(np.bincount(patterns.ravel())) if is_few else np.unique(patterns)
        shares = {int(p): np.sum(masses * (patterns == p), axis=0) for p in present}
        before, left = left, {}
        for event, chance in before.items():
            for pattern, share in shares.items():
                if (rest := states.given(event, which, pattern)) is not ZERO:
                    left[rest] = left.get(rest, 0.0) + chance * share
    return left.get(ONE, np.zeros(events.size))

"""Which of three variables to integrate last. That can change the work a hundredfold."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.effort import TooIntricate
from pacalpy._dependent.terms import Term
from pacalpy._dependent.tiers import Tiers
from pacalpy._dependent.wide import Wide
from pacalpy._ext.points import Point

_LITTLE_WORK, _MOST_WORK = 3e6, 1e9  # for the trial values in one order


def trial_values(typical: Floats, breaks: list[Point], width: float) -> Wide:
    """Some values in the bulk, and some beside the break that is nearest to it."""
    trials = [Point(z) for z in np.quantile(typical, [0.1, 0.5, 0.9])] if typical.size else []
    if breaks:
        nearest = min(breaks, key=lambda at: abs(at.high - trials[1].high) if trials else 0.0)
        trials += [nearest + side * 1e-7 * width for side in (-1, 1)]
    return Wide.of(trials)


def cheapest_order(
    formula: Term, in_order: Callable[[list[int]], Tiers], trials: Wide
) -> list[int]:
    best, least = None, _MOST_WORK
    for order in ([0, 1, 2], [0, 2, 1], [1, 2, 0]):
        if least < _LITTLE_WORK or formula.mask == 1 << order[2]:  # it would have no curves
            continue
        tiers = in_order(order)
        tiers.allowance.most = least
        with suppress(TooIntricate):
            tiers.log_density(trials)
            best, least = order, tiers.allowance.spent
    if best is None:
        raise TooIntricate
    return best

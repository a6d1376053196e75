"""Which of three variables to integrate last. That can change the work a hundredfold."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.integration.effort import Allowance, TooIntricate
from pacalpy._dependent.integration.tiers import Tiers
from pacalpy._dependent.symbolic.terms import Term
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._numerics.double_doubles import DoubleDoubles

_LITTLE_WORK = 3e6  # for the trial values
_TARGETS, _TARGETS_PER_BREAK = 300, 100  # the values that a fit asks for, roughly


def trial_values(typical: Floats, breaks: list[DoubleDouble], width: float) -> DoubleDoubles:
    """Some values in the bulk, and some beside the break that is nearest to it."""
    trials = (
        [DoubleDouble(z) for z in np.quantile(typical, [0.1, 0.5, 0.9])] if typical.size else []
    )
    if breaks:
        nearest = min(breaks, key=lambda at: abs(at.high - trials[1].high) if trials else 0.0)
        trials += [nearest + side * 1e-7 * width for side in (-1, 1)]
    return DoubleDoubles.of(trials)


def cheapest_order(
    formula: Term,
    in_order: Callable[[list[int], Allowance], Tiers],
    trials: DoubleDoubles,
    breaks: int,
    allowance: Allowance,
) -> list[int]:
    """Gives up at once if a density with so many breaks is beyond the allowance in every order."""
    targets = _TARGETS + _TARGETS_PER_BREAK * min(breaks, 8)
    best, least = None, (allowance.most - allowance.spent) * trials.high.size / targets
    for order in ([0, 1, 2], [0, 2, 1], [1, 2, 0]):
        if formula.mask == 1 << order[2]:  # it would have no curves
            continue
        with suppress(TooIntricate):
            in_order(order, share := Allowance(least)).log_density(trials)
            best, least = order, share.spent
            if least < _LITTLE_WORK:
                break
    if best is None:
        raise TooIntricate
    return best

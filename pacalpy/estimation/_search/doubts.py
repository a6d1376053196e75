"""Endings of a sum of squares that pass for minima only because doubles show no slope there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pacalpy._piecewise.accuracy import EPSILON
from pacalpy.estimation._search.approach import Approach
from pacalpy.estimation._search.objective import Ending, Objective
from pacalpy.estimation._search.squares import terms_of


def doubted(
    objective: Objective, ending: Ending, reals: Sequence[int], integers: Sequence[int]
) -> Ending:
    """The same ending, but not converged if it rests on values of the sum that say nothing."""
    terms, x = terms_of(objective.problem), ending.spot.x
    misses = objective.ask(x, terms.misses) if terms and ending.converged else None
    if terms is None or misses is None or np.abs(misses).max() < 1e-8:
        return ending
    is_searched = bool(reals) and not ending.solved
    steps = EPSILON * np.maximum(np.abs(terms.targets), terms.scales)
    rounding = float((2 * np.abs(misses) * terms.scales + steps) @ steps)
    lightest = float(terms.scales.min()) ** 2
    if (is_searched and rounding > 1e-10 * lightest) or (integers and rounding > 1e-4 * lightest):
        return replace(ending, converged=False, blurred=True)
    # A law that is far too narrow or too wide for the data is on a plateau.
    is_bowl = ending.inverse_hessian is not None or ending.constrained
    approach = Approach(objective, reals)
    if is_searched and not is_bowl and approach.has_sketches and approach.is_far(x):
        return replace(ending, converged=False)
    return ending

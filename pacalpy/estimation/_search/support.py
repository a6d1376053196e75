"""Constraints from the support that involve several parameters, as a uniform's centre and width.

The support has to reach the extreme data. Stated as constraints, that is a smooth problem.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._variables.distr import Distr
from pacalpy.estimation._search.objective import Iterate, Objective
from pacalpy.estimation._search.programming import programme
from pacalpy.measures._criteria import Criterion, Likelihood


class _Clipped(Criterion):
    """A likelihood that goes on past its boundaries, by moving stray data into the support."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood = likelihood
        self.size, self.observations = likelihood.size, likelihood.observations

    def score(self, d: Distr) -> float:
        low, high = d.range()
        inside = copy(self._likelihood)
        inside.values = inside.values.clip(math.nextafter(low, high), math.nextafter(high, low))
        return inside.score(d)


def along_support(objective: Objective, iterate: Iterate, axes: Sequence[int]) -> Iterate | None:
    """The minimum, if it has an extreme value of the data on an end of the support."""
    problem = objective.problem
    samples = [each for each in problem.criteria if isinstance(each, Likelihood)]
    if not samples or problem.constraints or any(each.values.size == 0 for each in samples):
        return None
    extremes = np.array([each.values[[0, -1]] for each in samples])

    def room(x: Floats) -> Floats:
        ends = objective.ask(x, lambda laws: [law.range() for law in laws])
        return np.ravel((extremes - np.array(ends or math.nan)) * [1, -1])

    has_end = np.isfinite(room(iterate.x))
    if not has_end.any():
        return None
    clipped = [_Clipped(each) for each in samples]
    smooth = replace(problem, criteria=clipped, constraints=[lambda x: room(x)[has_end]])
    found, converged = programme(Objective(smooth), iterate, axes)
    found = objective.at(found.x)
    return found if converged and found.f <= iterate.f + objective.slack(iterate) else None

"""Line sampling: the probability of an event on a line is a sum of normal masses between roots.

(Koutsourelakis, Pradlwarter and Schueller, 2004.)
"""

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.reliability.patterns import Stretches, around, between, in_order
from pacalpy._dependent.reliability.score_maps import FARTHEST
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.limit_states import LimitStates
from pacalpy._dependent.symbolic.programs import Program
from pacalpy._ext.lines.crossings import crossings
from pacalpy._numerics.cubature.rules import normal_tails

_COST_OF_LINE, _COST_OF_SAMPLE, _COST_OF_STRETCH, _SAMPLES_FOR_ROOT = 100.0, 5.0, 25.0, 4
_MOST_LISTED = 8  # limit states, for all their patterns of signs to be tried
_MIXER = 0x2545F491


class Lines:
    """Each line is scanned at so many `samples` for the roots of every limit state."""

    def __init__(self, space: StandardSpace, states: LimitStates, samples: int) -> None:
        self.space, self.states, self._samples = space, states, samples
        self._events = Program(*states.events)
        self._limits = [space.evaluator(limit) for limit in states.limits]
        self.cost = self._work([samples + _SAMPLES_FOR_ROOT] * len(self._limits), 1)

    def _work(self, evaluations: list[int], lines: int) -> float:
        costs = [limit.cost + _COST_OF_SAMPLE for limit in self._limits]
        each = _COST_OF_LINE * len(costs) + self.space.lifting_cost
        return each * lines + float(np.dot(costs, evaluations))

    def stretches(
        self,
        origins: Floats,
        directions: Floats,
        negligible: Floats,
        ends: Floats | None,
        samples: int | None = None,
    ) -> tuple[Stretches, float]:
        """Of the lines origin + t direction, to within `negligible`, and perhaps between ends.

        The work that they took comes with them.
        """
        origins = self.space.lifted(origins)
        reach = np.minimum(np.sqrt(-2 * np.log(negligible)), FARTHEST + 1)
        starts, roots, evaluations = zip(
            *[
                crossings(limit, origins, directions, reach, negligible, samples or self._samples)
                for limit in self._limits
            ],
            strict=True,
        )
        first = (1 << np.arange(len(starts))) @ np.array(starts)
        bits = np.repeat(1 << np.arange(len(roots)), list(map(len, roots)))
        cuts, patterns = in_order(first, np.vstack(roots), bits)
        if ends is None:
            masses = around(*normal_tails(cuts))
        else:
            masses = between(*normal_tails(np.vstack([ends[0], np.clip(cuts, *ends), ends[1]])))
        line = Stretches(tuple(range(len(roots))), patterns, masses)
        return line, self._work(list(evaluations), len(origins)) + _COST_OF_STRETCH * masses.size

    def chances(self, events: Indices, line: Stretches) -> Floats:
        """On each line, the probability of the event with this number."""
        patterns, size = line.patterns, len(self._limits)
        if size > _MOST_LISTED:
            kinds, places = np.unique(patterns, return_inverse=True)
        else:
            kinds, places = np.arange(1 << size), patterns
        signs = kinds >> np.arange(size)[:, None] & 1
        holds = np.array(self._events.floats(list(signs.astype(float))))
        return np.asarray(
            np.sum(line.masses * holds[events, places.reshape(patterns.shape)], axis=0)
        )


def signatures(line: Stretches) -> Indices:
    """A number for each line, which changes where its roots meet, cross or leave."""
    return np.asarray(np.sum((line.masses > 0) * (line.patterns * _MIXER + 1) ** 3, axis=0))

"""Line sampling: the probability of an event on a line is a sum of normal masses between roots.

(Koutsourelakis, Pradlwarter and Schueller, 2004.) An event with several design points has a set of
lines through each. They share the space as the tangent planes do: a point belongs to the design
point whose plane it lies farthest beyond.
"""

import numpy as np

from pacalpy._base.typing import Floats, Indices
from pacalpy._dependent.cubature.rules import normal_tails
from pacalpy._dependent.reliability.design_points import DesignPoints
from pacalpy._dependent.reliability.patterns import Stretches, around, between, in_order
from pacalpy._dependent.reliability.score_maps import FARTHEST
from pacalpy._dependent.reliability.standard_space import StandardSpace
from pacalpy._dependent.symbolic.limit_states import LimitStates
from pacalpy._ext.lines.crossings import crossings

_COST_OF_LINE, _COST_OF_SAMPLE, _SAMPLES_FOR_ROOT = 150.0, 5.0, 4
_MIXER = 0x2545F491


class Lines:
    """Each line is scanned at so many `samples` for the roots of every limit state."""

    def __init__(self, space: StandardSpace, states: LimitStates, samples: int) -> None:
        self.space, self.states, self._samples = space, states, samples
        self._limits = [space.evaluator(limit) for limit in states.limits]
        each = sum(limit.cost + _COST_OF_SAMPLE for limit in self._limits)
        self.cost = _COST_OF_LINE * len(self._limits) + each * (samples + _SAMPLES_FOR_ROOT)

    def stretches(
        self, origins: Floats, directions: Floats, negligible: Floats, ends: Floats | None
    ) -> Stretches:
        """Of the lines origin + t direction, to within `negligible`, and perhaps between ends."""
        origins = self.space.lifted(origins)
        reach = np.minimum(np.sqrt(-2 * np.log(negligible)), FARTHEST + 1)
        found = [
            crossings(limit, origins, directions, reach, negligible, self._samples)
            for limit in self._limits
        ]
        first = sum(starts.astype(np.intp) << j for j, (starts, _) in enumerate(found))
        bits = np.repeat(1 << np.arange(len(found)), [len(roots) for _, roots in found])
        roots, patterns = in_order(first, np.vstack([roots for _, roots in found]), bits)
        if ends is None:
            masses = around(*normal_tails(roots))
        else:
            masses = between(*normal_tails(np.vstack([ends[0], np.clip(roots, *ends), ends[1]])))
        return Stretches(tuple(range(len(found))), patterns, masses)


def signatures(line: Stretches) -> Indices:
    """A number for each line, which changes where its roots meet, cross or leave."""
    return np.asarray(np.sum((line.masses > 0) * (line.patterns * _MIXER + 1) ** 3, axis=0))


def cell_ends(found: DesignPoints, owner: Indices, origins: Floats, lines: Floats) -> Floats | None:
    """The two t between which each line is in the part of the space that its design point has."""
    has_rivals = np.bincount(found.target)[found.target] > 1
    if not has_rivals[owner].any():
        return None
    ends = np.repeat([[-np.inf], [np.inf]], owner.size, axis=1)
    for own in np.unique(owner[has_rivals[owner]]):
        rows, rivals = np.flatnonzero(owner == own), found.target == found.target[own]
        rivals[own] = False
        normals = found.direction[own] - found.direction[rivals]
        slopes = (normals @ lines[own] + 1e-300)[:, None]
        gaps = (found.index[own] - found.index[rivals])[:, None]
        meets = (gaps - normals @ origins[rows].T) / slopes
        ends[0, rows] = np.where(slopes > 0, meets, -np.inf).max(axis=0)
        ends[1, rows] = np.where(slopes < 0, meets, np.inf).min(axis=0)
    ends[1] = np.maximum(ends[0], ends[1])
    return ends

"""Where the objective is level: a parameter that runs off, or several that stand for one."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pacalpy.estimation._search.newton import Descent, descend
from pacalpy.estimation._search.objective import Objective, Spot, replaced, without

_NOTICEABLE = 0.01  # of the objective's size


class Valley(NamedTuple):
    onward: Spot | None  # a lower point, further along it
    limits: frozenset[int] = frozenset()  # the parameter that runs off along it, if one does
    is_level: bool = False


def _scaled(objective: Objective, spot: Spot, axis: int, log_factor: float) -> Spot:
    """Nearer to an end of the parameter's domain or, if it has none, to 0 or infinity."""
    if objective.is_logarithmic[axis]:
        return objective.along(spot, axis, log_factor)
    return objective.at(replaced(spot.x, axis, spot.x[axis] * math.exp(log_factor)))


def _way_back(objective: Objective, spot: Spot, axis: int) -> Spot | None:
    """If a parameter loses nothing by going on for ever, the point where it starts to matter."""
    for side in (1, -1) if objective.is_logarithmic[axis] else (1,):
        onward = (_scaled(objective, spot, axis, side * length) for length in (1, 4))
        if all(each.f <= spot.f + 50 * objective.slack(spot) for each in onward):
            for length in range(1, 60):
                back = _scaled(objective, spot, axis, -side * length)
                if back.f > spot.f + _NOTICEABLE * objective.size:
                    return back
    return None


def limits(objective: Objective, spot: Spot, axes: Sequence[int]) -> frozenset[int]:
    """The parameters that are on their way to an open end or to infinity."""
    return frozenset(axis for axis in axes if _way_back(objective, spot, axis))


def revived(objective: Objective, spot: Spot, axes: Sequence[int]) -> Iterator[Spot]:
    """New starts, each with one such parameter brought back. There may be a minimum on the way."""
    for axis in axes:
        back = _way_back(objective, spot, axis)
        if back and back.f < math.inf:
            yield back


def follow_valley(objective: Objective, descent: Descent, origin: Spot) -> Valley:
    """Stride both ways in the direction of least curvature, and find the floor again.

    `origin` is where the search came from.
    """
    assert descent.hessian is not None
    spot, axes = descent.spot, [each.axis for each in descent.free]
    direction = np.linalg.eigh(descent.hessian)[1][:, 0]
    stride = 256 * direction * [each.step for each in descent.free]
    in_logs = np.abs(stride) * objective.is_logarithmic[axes]
    stride /= max(in_logs.max(), 1.0)
    lead = axes[int(np.argmax(in_logs if in_logs.max() > 0.1 else np.abs(direction)))]
    others = without([each.axis for each in descent.probes], lead)

    ends = []
    for side in (1, -1):
        trials = (objective.stepped(spot, axes, side * stride / 4**k) for k in range(4))
        start = next((trial for trial in trials if trial.f < math.inf), None)
        if start:
            ends.append(descend(objective, start, others).spot)
    slack = 50 * objective.slack(spot)
    if all(abs(end.f - spot.f) <= slack for end in ends):
        # It may only have levelled off on the way here. If it is level throughout, any value of
        # the leading parameter will do, and so will the one that it started at.
        ends = [spot, descend(objective, origin, others).spot]
        if abs(ends[1].f - spot.f) <= slack:
            return Valley(None, is_level=True)
    lowest = min(ends, key=lambda end: end.f)
    if lowest.f < spot.f - slack:
        return Valley(lowest, frozenset([lead]))
    rises = {end.f > spot.f + slack for end in ends}
    return Valley(None) if rises == {True} else Valley(None, frozenset([lead]))

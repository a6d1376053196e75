"""Walls: closed ends of a domain, and bounds that the data set, as for the ends of a uniform."""

import math
from collections.abc import Sequence

from pacalpy.estimation._search.differences import Probe, power_of_two, probe
from pacalpy.estimation._search.objective import Objective, Spot, replaced


def _outward(blocked: Probe) -> float:
    return blocked.step if blocked.up == math.inf else -blocked.step


def settle(objective: Objective, spot: Spot, blocked: Probe) -> tuple[Spot, Probe]:
    """Deal with a wall that is within one step.

    If the objective falls all the way to it, go there, and the probe stays blocked. If not, the
    minimum is just short of the wall, and a shorter probe is returned.
    """
    axis, outward = blocked.axis, _outward(blocked)
    spot, gap = _slide(objective, spot, axis, outward)
    if gap:
        return spot, probe(objective, spot, axis, power_of_two(gap / 8))
    for share in (1, 1 / 8, 1 / 64, 1 / 512):
        inner = objective.along(spot, axis, -share * outward)
        if inner.f < spot.f - objective.noise(spot):
            return inner, probe(objective, inner, axis, share * blocked.step / 8)
    return spot, blocked


def _slide(objective: Objective, spot: Spot, axis: int, outward: float) -> tuple[Spot, float]:
    """Bisect towards the wall, to the last digit. Also the step at which the objective rose."""
    beyond = float(objective.moved(spot.x, [axis], [outward])[axis])
    end = float((objective.high if outward > 0 else objective.low)[axis])
    noise = objective.noise(spot)
    if objective.at(replaced(spot.x, axis, math.nextafter(spot.x[axis], beyond))).f == math.inf:
        return spot, 0.0
    for _ in range(80):
        here = float(spot.x[axis])
        exact = [value for value in (end, 0.0) if (value - here) * (beyond - value) > 0]
        middle = exact[0] if exact else 0.5 * (here + beyond)
        if middle in (here, beyond):
            break
        trial = objective.at(replaced(spot.x, axis, middle))
        if trial.f == math.inf:
            beyond = middle
        elif trial.f > spot.f + noise:
            return spot, abs(middle - here) / float(objective.slopes(spot.x)[axis])
        elif middle == end:
            return trial, 0.0
        else:
            spot = trial
    return spot, 0.0


def are_square(objective: Objective, spot: Spot, probes: Sequence[Probe]) -> bool:
    """Whether each wall stays where it is when the other parameters move.

    Only then is a point that no single parameter can improve a minimum.
    """
    return not any(
        objective.stepped(spot, [wall.axis, other.axis], [_outward(wall) / 1024, step]).f < math.inf
        for wall in probes
        if wall.is_blocked
        for other in probes
        if other is not wall
        for step in ([-_outward(other)] if other.is_blocked else [other.step, -other.step])
    )


def is_pole(objective: Objective, spot: Spot, wall: Probe) -> bool:
    """Whether the objective follows the logarithm of the distance from the wall, not a line."""
    value = float(spot.x[wall.axis])
    inward = -math.copysign(math.ulp(value), _outward(wall))
    near, far = (
        objective.at(replaced(spot.x, wall.axis, value + ulps * inward)).f - spot.f
        for ulps in (2**10, 2**20)
    )
    return near > 0.2 * far + 1e-4

"""Boundaries: closed ends of a domain, and bounds that the data set, as for a uniform's ends."""

import math
from collections.abc import Sequence

from pacalpy.estimation._search.differences import Probe, power_of_two, probe
from pacalpy.estimation._search.objective import Iterate, Objective, replaced


def _outward(blocked: Probe) -> float:
    return blocked.step if blocked.up == math.inf else -blocked.step


def settle(objective: Objective, iterate: Iterate, blocked: Probe) -> tuple[Iterate, Probe]:
    """Deal with a boundary that is within one step.

    If the objective falls all the way to it, go there, and the probe stays blocked. If not, the
    minimum is just short of the boundary, and a shorter probe is returned.
    """
    axis, outward = blocked.axis, _outward(blocked)
    iterate, gap = _slide(objective, iterate, axis, outward)
    if gap:
        return iterate, probe(objective, iterate, axis, power_of_two(gap / 8))
    for share in (1, 1 / 8, 1 / 64, 1 / 512):
        inner = objective.along(iterate, axis, -share * outward)
        if inner.f < iterate.f - objective.noise(iterate):
            return inner, probe(objective, inner, axis, share * blocked.step / 8)
    return iterate, blocked


def _slide(
    objective: Objective, iterate: Iterate, axis: int, outward: float
) -> tuple[Iterate, float]:
    """Bisect towards the boundary, to the last digit. Also the step at which the objective rose."""
    beyond = float(objective.moved(iterate.x, [axis], [outward])[axis])
    end = float((objective.high if outward > 0 else objective.low)[axis])
    noise = objective.noise(iterate)
    if (
        objective.at(replaced(iterate.x, axis, math.nextafter(iterate.x[axis], beyond))).f
        == math.inf
    ):
        return iterate, 0.0
    for _ in range(80):
        here = float(iterate.x[axis])
        exact = [value for value in (end, 0.0) if (value - here) * (beyond - value) > 0]
        middle = exact[0] if exact else 0.5 * (here + beyond)
        if middle in (here, beyond):
            break
        trial = objective.at(replaced(iterate.x, axis, middle))
        if trial.f == math.inf:
            beyond = middle
        elif trial.f > iterate.f + noise:
            return iterate, abs(middle - here) / float(objective.slopes(iterate.x)[axis])
        elif middle == end:
            return trial, 0.0
        else:
            iterate = trial
    return iterate, 0.0


def are_square(objective: Objective, iterate: Iterate, probes: Sequence[Probe]) -> bool:
    """Whether each boundary stays where it is when the other parameters move.

    Only then is a point that no single parameter can improve a minimum.
    """
    return not any(
        objective.stepped(iterate, [boundary.axis, other.axis], [_outward(boundary) / 1024, step]).f
        < math.inf
        for boundary in probes
        if boundary.is_blocked
        for other in probes
        if other is not boundary
        for step in ([-_outward(other)] if other.is_blocked else [other.step, -other.step])
    )


def is_pole(objective: Objective, iterate: Iterate, boundary: Probe) -> bool:
    """Whether the objective follows the logarithm of the distance from the boundary, not a line."""
    value = float(iterate.x[boundary.axis])
    inward = -math.copysign(math.ulp(value), _outward(boundary))
    near, far = (
        objective.at(replaced(iterate.x, boundary.axis, value + ulps * inward)).f - iterate.f
        for ulps in (2**10, 2**20)
    )
    return near > 0.2 * far + 1e-4

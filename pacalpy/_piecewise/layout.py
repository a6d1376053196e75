"""Chooses the anchors of a function, and lays out the arms between them."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pacalpy._base.limits import FEWER_PIECES, MOST_BREAKS, require_at_most
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.support import Support

# For (anchor, side): the q for which the density is distance^(q - 1) times a smooth function.
Powers: TypeAlias = Mapping[tuple[DoubleDouble, int], float]


class Arm(NamedTuple):
    anchor: DoubleDouble
    end: DoubleDouble
    unit: float  # the shortest length on which anything happens, as seen from the anchor
    power: float  # nan if the fit has to find it
    reach: float  # to the farthest bump on it, or 0


def lay_out(
    support: Support, features: Sequence[Feature], snap: float, powers: Powers
) -> list[Arm]:
    """Arms in ascending order. Two neighbours share their end, half-way between the anchors."""
    ends = [end for interval in support for end in interval]
    anchors = [end for end in ends if math.isfinite(end.high)]
    blurred = sorted((f for f in features if f.blur > 0), key=lambda feature: feature.blur)
    anchors += [f.at for f in features if f.blur == 0 and _is_inside(f.at, ends, snap)]
    anchors.sort()

    # A bump gets an anchor of its own only if it is narrow for its distance from the others.
    centres = set()
    for at, _, blur in blurred:
        if _is_inside(at, ends, 0.0) and _clearance(at, anchors) > 4 * blur:
            anchors.insert(bisect_left(anchors, at), at)
            centres.add(at)
    require_at_most(
        MOST_BREAKS,
        len(anchors),
        "break points and separate bumps in one density",
        FEWER_PIECES,
    )

    units = _units(anchors, blurred)
    bumps = sorted(feature.at for feature in blurred)
    arms = []
    for low, high in support:
        first, last = bisect_left(anchors, low), bisect_left(anchors, high)
        last += last < len(anchors) and anchors[last] == high
        for i in range(first, last):
            anchor = anchors[i]
            left = anchors[i - 1] * 0.5 + anchor * 0.5 if i > first else low
            right = anchor * 0.5 + anchors[i + 1] * 0.5 if i + 1 < last else high
            for side, end in ((-1, left), (1, right)):
                length = abs((end - anchor).high)
                if length > 0:
                    unit = length if length < 1.6 * units[i] else units[i]
                    power = 1.0 if anchor in centres else powers.get((anchor, side), math.nan)
                    reach = _reach(anchor, end, side, bumps)
                    arms.append(Arm(anchor, end, unit if unit < math.inf else 1.0, power, reach))
    return arms


def _reach(anchor: DoubleDouble, end: DoubleDouble, side: int, bumps: list[DoubleDouble]) -> float:
    index = bisect_left(bumps, end) - (side > 0)
    return max(0.0, side * (bumps[index] - anchor).high) if 0 <= index < len(bumps) else 0.0


def _is_inside(at: DoubleDouble, ends: list[DoubleDouble], snap: float) -> bool:
    index = bisect_left(ends, at)
    return index % 2 == 1 and not (
        ends[index - 1].is_close(at, snap) or ends[index].is_close(at, snap)
    )


def _clearance(at: DoubleDouble, anchors: list[DoubleDouble]) -> float:
    index = bisect_left(anchors, at)
    neighbours = anchors[max(index - 1, 0) : index + 1]
    return min([abs((at - anchor).high) for anchor in neighbours], default=math.inf)


def _units(anchors: list[DoubleDouble], blurred: list[Feature]) -> list[float]:
    units = [math.inf] * len(anchors)
    for i in range(1, len(anchors)):
        units[i] = (anchors[i] - anchors[i - 1]).high
        units[i - 1] = min(units[i - 1], units[i])
    for at, _, blur in blurred:
        index = bisect_left(anchors, at)
        for i in range(max(index - 1, 0), min(index + 1, len(anchors))):
            units[i] = min(units[i], max(abs((at - anchors[i]).high), 2.5 * blur))
    return units

"""What a fit must be told in advance: the places where a function breaks, or changes quickly."""

import math
from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pacalpy._ext.double_double import DoubleDouble

# From this order on, a fit crosses a break more cheaply than it stops there (empirical).
SMOOTH_ORDER = 8.0


class Feature(NamedTuple):
    """Seen from afar, the function has a term like |x - at|^(order - 1); `blur` rounds it off.

    So a bump has order 0 and its width as its blur, a jump has order 1, and a kink order 2.
    Under convolution the positions and orders add, and the blurs add as squares.
    """

    at: DoubleDouble
    order: float = 1.0
    blur: float = 0.0


def bump(at: DoubleDouble | float, width: float) -> Feature:
    return Feature(at if isinstance(at, DoubleDouble) else DoubleDouble(at), 0.0, width)


def thinned(features: Iterable[Feature], snap: float = 0.0) -> tuple[Feature, ...]:
    """Without repeats: breaks within `snap` merge, and so do like bumps that overlap."""
    breaks: list[Feature] = []
    blurred = []
    for feature in sorted(features):
        if feature.blur > 0:
            blurred.append(feature)
        elif not breaks or not feature.at.is_close(breaks[-1].at, snap):
            breaks.append(feature)
        elif feature.order < breaks[-1].order:
            breaks[-1] = feature
    if len(blurred) < 2:
        return (*breaks, *blurred)

    kept: list[Feature] = []
    for feature in sorted(blurred, key=lambda feature: feature[1:]):
        at, _, blur = feature
        index, stop = bisect_left(kept, (at - 3 * blur,)), at + 3 * blur
        while index < len(kept) and kept[index].at <= stop:
            if 0.4 * blur <= kept[index].blur <= 2.5 * blur:
                break
            index += 1
        else:
            insort(kept, feature)
    return (*breaks, *kept)


def convolved(
    first: Iterable[Feature], second: Sequence[Feature]
) -> dict[tuple[int, int], Feature]:
    """The features of a convolution that are rough enough to count, by the pair that makes each."""
    return {
        (i, j): Feature(at + other.at, order + other.order, math.hypot(blur, other.blur))
        for i, (at, order, blur) in enumerate(first)
        for j, other in enumerate(second)
        if order + other.order < SMOOTH_ORDER
    }

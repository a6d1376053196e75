"""Finds the curve F(x, y) = 0 for many values of F's other inputs, as arcs that are graphs.

The plane is cut into boxes, each within one arm of either variable. Interval arithmetic divides a
box until the curve misses it or crosses it once, which the signs at the corners then show. The idea
is Saye's (SIAM J. Sci. Comput. 37, 2015).
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from pacalpy._base.typing import Floats, Indices, Mask
from pacalpy._dependent.equation import Equation, Given
from pacalpy._dependent.quadrature import NEAREST
from pacalpy._dependent.roots import middle

_ROUNDS = 400
_MOST_BOXES = 400_000
_SLACK = 1e-15
_CORNERS = np.array([[0, 1, 1, 0], [0, 0, 1, 1]], dtype=bool)  # in order round a box
EITHER = -1


@dataclass
class Boxes:
    """Arrays whose last index is the box. Where there are two rows, they are for x and y."""

    job: Indices
    arm: Indices
    low: Floats  # distances along the arms; for an arc, those of one end
    high: Floats
    along: Indices  # the variable over which the curve is a graph, or EITHER

    def __getitem__(self, index: Any) -> Self:
        index = np.flatnonzero(index) if index.dtype == bool else index
        return type(self)(*[row.take(index, axis=-1) for row in vars(self).values()])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(*[np.concatenate([getattr(p, name) for p in parts], -1) for name in names])


def crossed_boxes(equation: Equation, given: Given) -> Boxes:
    """Boxes that the curve crosses once or not at all, and that hold all of it."""
    x, y = equation.axes[:2]
    job, *arms = np.indices((given.count, x.count, y.count)).reshape(3, -1)
    high = np.array([x.length[arms[0]], y.length[arms[1]]])
    boxes = Boxes(
        job, np.array(arms), np.full(high.shape, NEAREST), high, np.full(job.size, EITHER)
    )
    widths, found = np.array([[x.width], [y.width]]), []
    is_met = np.zeros(given.count, bool)
    for _ in range(_ROUNDS):
        equation.spend(boxes.job.size)
        boxes = boxes[_may_be_crossed(equation, given, boxes)]
        monotone, steepness = _slopes(equation, given, boxes)
        simple = monotone.all(axis=0)
        found.append(boxes[simple])
        if simple.all():
            break
        is_met[found[-1].job] = True
        # Where the curve runs into a singular point, the boxes close in on it without end.
        is_dust = is_met[boxes.job] & (boxes.high < 1e-19 * widths).all(axis=0)
        rest = ~simple & ~is_dust & (boxes.high - boxes.low > 1e-13 * boxes.high).any(axis=0)
        settled, boxes = _judged(
            equation, given, boxes[rest], monotone[:, rest], steepness[:, rest]
        )
        found.append(settled)
        if boxes.job.size > _MOST_BOXES:
            equation.give_up()
    return Boxes.joined(found)


def _may_be_crossed(equation: Equation, given: Given, boxes: Boxes) -> Mask:
    spans = equation.spans(given, boxes.job, boxes.arm, boxes.low, boxes.high, _SLACK)
    value, *fences = equation.value_and_fences.spans(spans)
    missed = (value.low > 0) | (value.high < 0)
    for fence in fences:
        missed |= fence.high < 0
    return np.asarray(~missed)


def _slopes(equation: Equation, given: Given, boxes: Boxes) -> tuple[Mask, Floats]:
    """For x and y: whether F changes sign at most once along it, and a bound on its slope.

    They hold just inside each box, since a slope is often 0 along an anchor, but for rounding.
    """
    anchors = [axis.anchors.high[arm] for axis, arm in zip(equation.axes, boxes.arm, strict=False)]
    margin = np.minimum(4 * _SLACK * np.abs(anchors), 0.01 * (boxes.high - boxes.low))
    spans = equation.spans(given, boxes.job, boxes.arm, boxes.low + margin, boxes.high)
    slopes = equation.gradient.spans(spans)
    monotone = np.array([slope.keeps_sign for slope in slopes])
    if equation.own_gradient and not monotone.all():
        signs = np.array([part.keeps_sign for part in equation.own_gradient.spans(spans)])
        monotone |= signs[0] & signs[1::2] & signs[2::2]
    return monotone, np.array([slope.size for slope in slopes])


def _judged(
    equation: Equation, given: Given, boxes: Boxes, monotone: Mask, steepness: Floats
) -> tuple[Boxes, Boxes]:
    """The boxes that the curve crosses from side to side, and the halves of those in doubt."""
    width, centre = boxes.high - boxes.low, 0.5 * (boxes.low + boxes.high)
    smear = steepness * width  # how much F changes, at most
    value = equation.residuals(given, boxes.job, boxes.arm, centre)
    open_ = ~(np.abs(value) > 0.51 * smear.sum(axis=0))
    along = np.full(boxes.job.size, EITHER)
    for k in (0, 1):
        which = np.flatnonzero(open_ & monotone[1 - k])
        below, above = (_side_sign(equation, given, boxes[which], k, far) for far in (False, True))
        along[which[below * above < 0]] = k
        open_[which[below * above != 0]] = False

    # A box should be long in the direction in which F is monotone.
    smear *= np.where(monotone, 0.25, 1.0)
    scaled = width / [[axis.width] for axis in equation.axes[:2]]
    smear = np.where(np.isfinite(smear).all(axis=0) & smear.all(axis=0), smear, scaled)
    smear[width <= 1e-13 * boxes.high] = -1.0
    direction = (np.arange(2)[:, None] == smear.argmax(axis=0))[:, open_]
    rest = boxes[open_]
    cut = np.where(rest.low > NEAREST, middle(rest.low, rest.high), _inward(equation, rest.high))
    halves = [
        replace(rest, high=np.where(direction, cut, rest.high)),
        replace(rest, low=np.where(direction, cut, rest.low)),
    ]
    return replace(boxes, along=along)[along != EITHER], Boxes.joined(halves)


def _inward(equation: Equation, distance: Floats) -> Floats:
    """Where to cut a box that touches an anchor: the farther from the bulk, the bolder."""
    ratio = distance / [[axis.width] for axis in equation.axes[:2]]
    return np.asarray(distance / np.maximum(3.0, np.maximum(ratio**0.5, ratio**-0.1)))


def _side_sign(equation: Equation, given: Given, boxes: Boxes, along: int, far: bool) -> Floats:
    """The sign of F on one side of each box, or 0 where it may change."""
    low, high = boxes.low.copy(), boxes.high.copy()
    low[1 - along] = high[1 - along] = (boxes.high if far else boxes.low)[1 - along]
    spans = equation.spans(given, boxes.job, boxes.arm, low, high, _SLACK)
    bounds, slope = equation.value.spans(spans)[0], equation.gradient.spans(spans)[along]
    a, b = (equation.residuals(given, boxes.job, boxes.arm, end) for end in (low, high))
    steady = slope.keeps_sign | (np.abs(a + b) > 1.02 * slope.size * (high - low)[along])
    steady |= (bounds.low > 0) | (bounds.high < 0)
    return np.where(steady & (np.sign(a) == np.sign(b)), np.sign(a), 0.0)


def crossings(equation: Equation, given: Given, boxes: Boxes) -> tuple[Boxes, Floats, Floats]:
    """The boxes that the curve does cross, and the two points at which it meets their sides."""
    corners = np.where(_CORNERS[:, None], boxes.high[..., None], boxes.low[..., None])
    job, arm = np.repeat(boxes.job, 4), np.repeat(boxes.arm, 4, axis=1)
    positive = equation.residuals(given, job, arm, corners.reshape(2, -1)).reshape(-1, 4) > 0
    changes = positive != np.roll(positive, -1, axis=1)
    crossed = changes.sum(axis=1) == 2
    box, side = np.nonzero(changes & crossed[:, None])
    points, sides = corners[:, box, side], boxes[box]
    rising = positive[box, side] == (side >= 2)  # the last two sides are passed backwards
    for k in (0, 1):
        mine = side % 2 == k
        part = sides[mine]
        points[k, mine] = equation.root(
            k, given, part.job, part.arm, points[:, mine], part.low[k], part.high[k], rising[mine]
        )
    return boxes[crossed], points[:, 0::2], points[:, 1::2]

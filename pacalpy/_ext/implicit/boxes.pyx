"""Covers the curve F(x, y) = 0 with boxes in each of which it is the graph of a function.

Each box lies within one arm of either variable. Interval arithmetic divides a box until the curve
misses it or crosses it once. The idea is Saye's (SIAM J. Sci. Comput. 37, 2015).
"""

from libc.math cimport fabs, isfinite, pow, sqrt

from pacalpy._ext.buffers cimport reserve
from pacalpy._ext.implicit.brackets cimport middle
from pacalpy._ext.implicit.equation cimport NEAREST, Unknown
from pacalpy._ext.implicit.intervals cimport Interval, excludes_zero, keeps_sign, magnitude
from pacalpy._ext.implicit.ridges cimport is_curved, ridge_sign
from pacalpy._ext.implicit.tapes cimport Tape

cdef double SLACK = 1e-15
cdef double THINNEST = 1e-13  # a box, for its distance from the anchor
cdef Py_ssize_t MOST_BOXES = 200_000


cdef struct Slopes:
    # For x and for y, within a box:
    bint monotone[2]  # whether F changes sign at most once along it
    bint curved[2]  # if it is monotone along neither: whether its slope is
    double change[2]  # a bound on how much F changes


cdef int find_boxes(Equation equation, Boxes* boxes) except -1:
    # Lists every box that it tried, with what it found. Returns 0 if they were too many.
    cdef Unknown x = equation.unknowns[0], y = equation.unknowns[1]
    cdef double[2] widths = [x.width, y.width]
    cdef Box box
    cdef Slopes slopes
    cdef bint is_met = False
    cdef Py_ssize_t i, j
    boxes.count = 0
    for i in range(x.count):
        for j in range(y.count):
            box.rays, box.low = [&x.rays[i], &y.rays[j]], [NEAREST, NEAREST]
            box.high = [x.rays[i].length, y.rays[j].length]
            add(boxes, &box)
    i = -1
    while (i := i + 1) < boxes.count < MOST_BOXES:
        box = boxes.items[i].box
        boxes.items[i].along = MISSED
        if not may_be_crossed(equation, &box):
            continue
        slopes = slopes_in(equation, box)
        if slopes.monotone[0] and slopes.monotone[1]:
            boxes.items[i].along, is_met = EITHER, True
        # Where the curve runs into a singular point, the boxes would close in on it without end.
        elif not (is_met and is_dust(&box, widths) or is_thin(&box, 0) and is_thin(&box, 1)):
            boxes.items[i].along = judged(equation, &box, &slopes)
            if boxes.items[i].along == OPEN:
                divide(boxes, box, &slopes, widths)
    return boxes.count < MOST_BOXES


cdef int add(Boxes* boxes, const Box* box) except -1:
    reserve(<void**>&boxes.items, &boxes.room, boxes.count + 1, sizeof(Crossed))
    boxes.items[boxes.count] = Crossed(box[0], OPEN)
    boxes.count += 1
    return 0


cdef inline bint is_dust(const Box* box, const double* widths) noexcept:
    return box.high[0] < 1e-19 * widths[0] and box.high[1] < 1e-19 * widths[1]


cdef inline bint is_thin(const Box* box, int k) noexcept:
    return box.high[k] - box.low[k] <= THINNEST * box.high[k]


cdef bint may_be_crossed(Equation equation, const Box* box) noexcept:
    cdef int constraint
    equation.enclose(box)
    equation.bound(equation.value, SLACK)
    if excludes_zero(equation.value.bounds(0)):
        return False
    equation.bound(equation.constraints, SLACK)
    for constraint in range(equation.constraints.output_count):
        if equation.constraints.bounds(constraint).high < 0:
            return False
    return True


cdef Slopes slopes_in(Equation equation, Box box) noexcept:
    # They hold just inside the box, since a slope is often 0 along an anchor, but for rounding.
    cdef Slopes slopes
    cdef Tape own = equation.own_gradient
    cdef double[2] size = [box.high[0] - box.low[0], box.high[1] - box.low[1]]
    cdef int k
    for k in range(2):
        box.low[k] += min(4 * SLACK * fabs(box.rays[k].anchor.high), 0.01 * size[k])
    equation.enclose(&box)
    equation.bound(equation.gradient, 0.0)
    for k in range(2):
        slopes.monotone[k] = keeps_sign(equation.gradient.bounds(k))
        slopes.change[k] = magnitude(equation.gradient.bounds(k)) * size[k]
    # Where D keeps its sign, those of the slopes of g serve as well as those of F.
    if own is not None and not (slopes.monotone[0] and slopes.monotone[1]):
        equation.bound(own, 0.0)
        for k in range(2 * keeps_sign(own.bounds(0))):
            if keeps_sign(own.bounds(1 + 2 * k)) and keeps_sign(own.bounds(2 + 2 * k)):
                slopes.monotone[k] = True
    for k in range(2):
        slopes.curved[k] = not (slopes.monotone[0] or slopes.monotone[1]) and is_curved(equation, k)
    return slopes


cdef int judged(Equation equation, const Box* box, const Slopes* slopes) noexcept:
    # The variable along which the curve crosses the box from side to side, or another verdict.
    cdef double x = 0.5 * (box.low[0] + box.high[0]), y = 0.5 * (box.low[1] + box.high[1])
    if fabs(equation.residuals(box, &x, &y, 1)[0]) > 0.51 * (slopes.change[0] + slopes.change[1]):
        return MISSED
    cdef int k, near, far, between
    for k in range(2):
        if not (slopes.monotone[1 - k] or slopes.curved[1 - k]):
            continue
        near = side_sign(equation, box[0], k, box.low[1 - k])
        far = near and side_sign(equation, box[0], k, box.high[1 - k])
        if far == 0:
            continue
        if slopes.monotone[1 - k]:
            return MISSED if far == near else k
        between = ridge_sign(equation, box, k) if far == near else 0
        if between != 0:
            return MISSED if between == near else k + TWINS
    return OPEN


cdef int side_sign(Equation equation, Box side, int along, double across) noexcept:
    # The sign of F on one side of a box, or 0 if it may change.
    side.low[1 - along] = side.high[1 - along] = across
    cdef double[2] x = [side.low[0], side.high[0]], y = [side.low[1], side.high[1]]
    cdef const double* ends = equation.residuals(&side, x, y, 2)
    cdef int sign = (ends[0] > 0 and ends[1] > 0) - (ends[0] < 0 and ends[1] < 0)
    if sign == 0:
        return 0
    equation.enclose(&side)
    equation.bound(equation.value, SLACK)
    if excludes_zero(equation.value.bounds(0)):
        return sign
    equation.bound(equation.gradient, SLACK)
    cdef Interval slope = equation.gradient.bounds(along)
    cdef double change = magnitude(slope) * (side.high[along] - side.low[along])
    return sign if keeps_sign(slope) or fabs(ends[0] + ends[1]) > 1.02 * change else 0


cdef int divide(Boxes* boxes, Box box, const Slopes* slopes, const double* widths) except -1:
    # A box should be long in the direction in which F is monotone, or across a ridge.
    cdef double[2] need, eagerness = [0.25 if slopes.monotone[0] else 1.0,
                                      0.25 if slopes.monotone[1] else 1.0]
    if slopes.curved[0] or slopes.curved[1]:
        eagerness[slopes.curved[1]] = 0.1
    cdef bint is_bounded = isfinite(slopes.change[0] + slopes.change[1])
    cdef int k
    for k in range(2):
        if is_thin(&box, k):
            need[k] = -1.0
        elif is_bounded and slopes.change[0] != 0 and slopes.change[1] != 0:
            need[k] = slopes.change[k] * eagerness[k]
        else:
            need[k] = (box.high[k] - box.low[k]) / widths[k]
    k = need[1] > need[0]
    cdef Box inner = box
    inner.high[k] = box.low[k] = cut(box.low[k], box.high[k], widths[k])
    add(boxes, &inner)
    return add(boxes, &box)


cdef double cut(double low, double high, double width) noexcept:
    if low > NEAREST:
        return middle(low, high)
    # Beside an anchor, the farther from the bulk, the bolder.
    return max(high / max(3.0, sqrt(high / width), pow(high / width, -0.1)), middle(low, high))

"""The curve within one box, as arcs that are each integrated over one variable.

Each end of an arc is integrated over the distance that changes by more decades there. So a pole of
either density, or a turn of the curve, is at an anchor of that variable.
"""

from libc.math cimport NAN, fabs, log, sqrt

from pacalpy._ext.implicit.boxes cimport EITHER, TWINS
from pacalpy._ext.implicit.brackets cimport Bracket, bracket, middle
from pacalpy._ext.implicit.equation cimport Unknown
from pacalpy._ext.implicit.ridges cimport ridge_at
from pacalpy._ext.vector cimport LANES

cdef double UPRIGHT = 1.5  # an arc that leans by less is integrated as well over either variable
cdef double MARGIN = 1e-9  # for the rounding of an arc's ends


cdef struct End:
    double at[2]
    double leaning  # log |d log y / d log x| along the curve, for the distances x and y


cdef void trace(Equation equation, const Arc* arc, const double* t, double* across,
                int n) noexcept:
    # The other variable's distances at the points where that of the arc's own is t.
    cdef Bracket searches[LANES]
    cdef int j, k = 1 - arc.along
    cdef double low = arc.box.low[k] * (1 - MARGIN), high = arc.box.high[k] * (1 + MARGIN)
    if arc.flank == 0:
        equation.place(arc.along, arc.box.rays[arc.along], t, n)
        for j in range(n):
            searches[j] = bracket(low, high, arc.rising, arc.offset + arc.slope * t[j])
    else:
        flank_searches(equation, arc, t, searches, n)
    equation.solve(k, arc.box.rays[k], searches, across, n)


cdef void flank_searches(Equation equation, const Arc* arc, const double* t, Bracket* searches,
                         int n) noexcept:
    # Each starts where the parabola through the ridge is 0.
    cdef double ridge[LANES]
    cdef int j, k = 1 - arc.along
    cdef const double* values = ridge_at(equation, &arc.box, arc.along, t, ridge, n)
    cdef const double* bends = (<Unknown>equation.unknowns[k]).ridge.values(1)
    cdef double guess
    for j in range(n):
        guess = ridge[j] + arc.flank * sqrt(-2 * values[j] / bends[j])
        if arc.flank < 0:
            searches[j] = bracket(arc.box.low[k], ridge[j], arc.rising, guess)
        else:
            searches[j] = bracket(ridge[j], arc.box.high[k], arc.rising, guess)


cdef void trace_and_weigh(Equation equation, const Arc* arc, const double* t, double* across,
                          int n) noexcept:
    trace(equation, arc, t, across, n)
    equation.weigh(1 - arc.along, arc.box.rays[1 - arc.along], across, n, 3 if arc.flank else 1)


cdef int arcs_in(Equation equation, const Box* box, int along, Arc* arcs) noexcept:
    # Writes at most two, and says how many.
    cdef bint is_above
    if along >= TWINS:
        is_above = equation.residuals(box, &box.low[0], &box.low[1], 1)[0] > 0
        arcs[0] = Arc(box[0], 0, along - TWINS, -1, not is_above, NAN, NAN)
        arcs[1] = Arc(box[0], 0, along - TWINS, 1, is_above, NAN, NAN)
        return 2
    if along != EITHER:
        arcs[0] = Arc(box[0], 0, along, 0, rises(equation, box, 1 - along), NAN, NAN)
        return 1
    cdef End ends[2]
    if not find_ends(equation, box, ends):
        return 0
    cdef bint suits_x = not (ends[0].leaning > UPRIGHT or ends[1].leaning > UPRIGHT)
    cdef bint suits_y = not (ends[0].leaning < -UPRIGHT or ends[1].leaning < -UPRIGHT)
    if suits_x or suits_y:
        along = suits_y and (not suits_x or is_linear(equation, 0) > is_linear(equation, 1))
        arcs[0] = between(equation, box[0], &ends[0], &ends[1], along)
        return 1
    cdef End bend = elbow(equation, box, ends)
    cdef int i
    for i in range(2):
        arcs[i] = between(equation, box[0], &ends[i], &bend, ends[i].leaning > 0)
    return 2


cdef inline bint is_linear(Equation equation, int k) noexcept:
    return (<Unknown>equation.unknowns[k]).is_linear


cdef bint find_ends(Equation equation, const Box* box, End* ends) noexcept:
    # Where the curve meets the sides of a box in which F is monotone both ways, if it does.
    cdef double[2][4] corners = [[box.low[0], box.high[0], box.high[0], box.low[0]],
                                 [box.low[1], box.low[1], box.high[1], box.high[1]]]
    cdef const double* values = equation.residuals(box, corners[0], corners[1], 4)
    cdef bint[4] above = [values[0] > 0, values[1] > 0, values[2] > 0, values[3] > 0]
    cdef Bracket search
    cdef int side, k, count = 0
    if above[0] == above[2] and above[1] == above[3]:
        return False
    for side in range(4):
        if above[side] == above[(side + 1) % 4]:
            continue
        k = side % 2
        ends[count].at[1 - k] = corners[1 - k][side]
        # The last two sides are passed backwards.
        search = bracket(box.low[k], box.high[k], above[side] == (side >= 2), NAN)
        equation.place(1 - k, box.rays[1 - k], &ends[count].at[1 - k], 1)
        equation.solve(k, box.rays[k], &search, &ends[count].at[k], 1)
        measure_leaning(equation, box, &ends[count])
        count += 1
    return True


cdef void measure_leaning(Equation equation, const Box* box, End* end) noexcept:
    cdef double[2] pulls
    cdef int k
    for k in range(2):
        equation.place(k, box.rays[k], &end.at[k], 1)
    equation.run(equation.gradient, 1)
    for k in range(2):
        pulls[k] = log(fabs(equation.gradient.values(k)[0])) + log(end.at[k] + box.rays[k].calm)
    end.leaning = pulls[0] - pulls[1]


cdef End elbow(Equation equation, const Box* box, const End* ends) noexcept:
    # A point of the arc that leans neither way.
    cdef Arc arc = between(equation, box[0], &ends[0], &ends[1], 0)
    cdef bint falls = ends[ends[1].at[0] < ends[0].at[0]].leaning > 0
    cdef double low = arc.box.low[0], high = arc.box.high[0]
    cdef End point
    cdef int attempt
    for attempt in range(60):
        point.at[0] = middle(low, high) if attempt else 0.5 * (low + high)
        trace(equation, &arc, &point.at[0], &point.at[1], 1)
        measure_leaning(equation, box, &point)
        if not fabs(point.leaning) > UPRIGHT:
            break
        if (point.leaning > 0) == falls:
            low = point.at[0]
        else:
            high = point.at[0]
    return point


cdef Arc between(Equation equation, Box box, const End* a, const End* b, int along) noexcept:
    cdef int k
    for k in range(2):
        box.low[k], box.high[k] = min(a.at[k], b.at[k]), max(a.at[k], b.at[k])
    k = 1 - along
    cdef double slope = (b.at[k] - a.at[k]) / (b.at[along] - a.at[along])
    return Arc(box, 0, along, 0, rises(equation, &box, k), a.at[k] - slope * a.at[along], slope)


cdef bint rises(Equation equation, const Box* box, int k) noexcept:
    # Whether F grows across the middle of a box, with the distance of variable k.
    if is_linear(equation, k):  # then no root is searched for
        return True
    cdef double[2][2] points
    points[1 - k][0] = points[1 - k][1] = 0.5 * (box.low[1 - k] + box.high[1 - k])
    points[k][0], points[k][1] = box.low[k] * (1 - MARGIN), box.high[k] * (1 + MARGIN)
    cdef const double* values = equation.residuals(box, points[0], points[1], 2)
    return values[1] > values[0]

"""Where F turns, in a box in which it is convex or concave in one variable.

Near an extreme value that g takes along a whole curve, as (x - y)^2 / y does, the level set is two
arcs that hug this ridge. No number of boxes would part them, but the ridge does.
"""

from libc.math cimport NAN, fabs, log, pow

from pacalpy._ext.implicit.brackets cimport Bracket, bracket
from pacalpy._ext.implicit.equation cimport NEAREST, Unknown
from pacalpy._ext.implicit.intervals cimport keeps_sign
from pacalpy._ext.implicit.tapes cimport Tape
from pacalpy._ext.vector cimport LANES

cdef enum:
    SCAN = 8


cdef bint is_curved(Equation equation, int k) noexcept:
    # Whether the slope of F in variable k is monotone in it, over the equation's region.
    cdef Unknown unknown = <Unknown>equation.unknowns[k]
    if unknown.is_linear:
        return False
    equation.bound(unknown.ridge, 0.0)
    return keeps_sign(unknown.ridge.bounds(1))


cdef const double* ridge_at(Equation equation, const Box* box, int along, const double* t,
                            double* across, int n) noexcept:
    # Finds the ridge across the box at each t, or the side nearest to it, and returns F there.
    cdef int j, side, k = 1 - along
    cdef Tape tape = (<Unknown>equation.unknowns[k]).ridge
    cdef Bracket searches[LANES]
    cdef double[2][LANES] slopes
    equation.place(along, box.rays[along], t, n)
    for side in range(2):
        for j in range(n):
            across[j] = box.high[k] if side else box.low[k]
        equation.place(k, box.rays[k], across, n)
        equation.run(tape, n)
        for j in range(n):
            slopes[side][j] = tape.values(0)[j]
    for j in range(n):
        searches[j] = bracket(box.low[k], box.high[k], slopes[1][j] > 0, NAN)
        if (slopes[0][j] > 0) == (slopes[1][j] > 0):
            searches[j].x = box.low[k] if fabs(slopes[0][j]) < fabs(slopes[1][j]) else box.high[k]
            searches[j].turn = 0.0
    equation.search(tape, k, box.rays[k], searches, across, n)
    equation.place(k, box.rays[k], across, n)
    equation.run(tape, n)
    return tape.values(2)


cdef int ridge_sign(Equation equation, const Box* box, int along) noexcept:
    # The sign of F all along the ridge, or 0 if it may change. Bounds would be far too wide, so
    # this rests on a scan: a dip towards 0 between two points would bend log |F| at its neighbours.
    cdef double low = box.low[along], high = box.high[along]
    cdef double[SCAN] t, across, logs
    cdef int j
    for j in range(SCAN):
        if NEAREST < low < 0.25 * high:
            t[j] = low * pow(high / low, j / (SCAN - 1.0))
        else:
            t[j] = low + (high - low) * j / (SCAN - 1.0)
    cdef const double* values = ridge_at(equation, box, along, t, across, SCAN)
    cdef int sign = 1 if values[0] > 0 else -1
    for j in range(SCAN):
        logs[j] = log(sign * values[j])
        if j >= 2 and not fabs(logs[j] - 2 * logs[j - 1] + logs[j - 2]) < 0.5:
            return 0
    return sign

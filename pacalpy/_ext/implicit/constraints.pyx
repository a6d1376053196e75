"""Where an arc crosses a constraint."""

from libc.math cimport pow

from pacalpy._ext.implicit.arcs cimport trace_and_weigh
from pacalpy._ext.implicit.brackets cimport MOST_ROUNDS, Bracket, advance, bracket
from pacalpy._ext.implicit.tapes cimport Tape
from pacalpy._ext.vector cimport LANES


cdef struct Height:
    # The constraint at a point of the arc, and its slope along the arc.
    double t
    double value
    double slope


cdef int crossings(Equation equation, const Arc* arc, int constraint, double* cuts,
                   bint* starts_inside) noexcept:
    # Writes fewer than 4 SCAN distances, in order, and says how many.
    cdef double t[2 * SCAN]
    cdef Height scan[2 * SCAN]
    cdef Height between
    cdef int j, count = 0
    lay_out(arc.box.low[arc.along], arc.box.high[arc.along], t)
    measure(equation, arc, constraint, t, scan, 2 * SCAN)
    starts_inside[0] = scan[0].value > 0
    for j in range(2 * SCAN - 1):
        if (scan[j].value > 0) != (scan[j + 1].value > 0):
            cuts[count] = root(equation, arc, constraint, scan[j], scan[j + 1])
            count += 1
        elif dips(equation, arc, constraint, scan[j], scan[j + 1], &between):
            cuts[count] = root(equation, arc, constraint, scan[j], between)
            cuts[count + 1] = root(equation, arc, constraint, between, scan[j + 1])
            count += 2
    return count


cdef void lay_out(double low, double high, double* t) noexcept:
    # The even steps and the even ratios, merged in order.
    cdef double step = (high - low) / SCAN, ratio = pow(max(low / high, 1e-12), 1.0 / SCAN)
    cdef double even = high - step, graded = high * ratio
    cdef int j
    t[0], t[2 * SCAN - 1] = low, high
    for j in range(2 * SCAN - 2, 0, -1):
        if even > graded:
            t[j], even = even, even - step
        else:
            t[j], graded = graded, graded * ratio
        t[j] = max(t[j], low)


cdef void measure(Equation equation, const Arc* arc, int constraint, const double* t,
                  Height* heights, int n) noexcept:
    cdef Tape tape = <Tape>equation.constraint_slopes[constraint]
    cdef double across[LANES]
    cdef double turning
    cdef int j, k = arc.along
    trace_and_weigh(equation, arc, t, across, n)
    equation.run(tape, n)
    for j in range(n):
        turning = -tape.values(3 + k)[j] / tape.values(4 - k)[j]  # of the other variable
        heights[j] = Height(
            t[j], tape.values(0)[j],
            arc.box.rays[k].sign * (tape.values(1 + k)[j] + tape.values(2 - k)[j] * turning))


cdef double root(Equation equation, const Arc* arc, int constraint, Height a, Height b) noexcept:
    cdef double secant = a.t + (b.t - a.t) * a.value / (a.value - b.value)
    cdef Bracket search = bracket(a.t, b.t, b.value > 0, secant)
    cdef int _
    for _ in range(MOST_ROUNDS):
        measure(equation, arc, constraint, &search.x, &a, 1)
        advance(&search, a.value, a.slope, 1e-14)
        if search.turn == 0:
            break
    return search.x


cdef bint dips(Equation equation, const Arc* arc, int constraint, Height a, Height b,
               Height* found) noexcept:
    # Whether the constraint has the other sign between two points, as it does near a touch.
    # Round its turning point it is convex, so it comes no nearer to 0 than its two tangents do.
    cdef double t, length
    cdef int _
    for _ in range(MOST_ROUNDS):
        length = b.t - a.t
        if not (a.value * a.slope < 0 < b.value * b.slope and length > 1e-15 * b.t):
            break
        t = (b.value - a.value - b.slope * length) / (a.slope - b.slope)
        if 0 < t < length and (a.value + a.slope * t) / a.value > 0.5:
            break
        t = a.t + (min(max(t, 0.1 * length), 0.9 * length) if t == t else 0.5 * length)
        measure(equation, arc, constraint, &t, found, 1)
        if (found.value > 0) != (a.value > 0):
            return True
        if found.value * found.slope < 0:
            a = found[0]
        else:
            b = found[0]
    return False

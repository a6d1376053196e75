"""The equation F = N - z D = 0 for a formula g = N / D, and its roots in any one variable.

Unlike g - z, F has no pole to take for a root. Its inputs are the variables and then z.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN, fabs, isfinite

from pacalpy._ext.buffers cimport calloc, free
from pacalpy._ext.implicit.brackets cimport MOST_ROUNDS, advance, bracket
from pacalpy._ext.implicit.dd_rows cimport fill
from pacalpy._ext.implicit.tapes cimport load
from pacalpy._ext.double_double cimport dd_sum, two_sum

import numpy as np

from pacalpy._ext import implicit

NEAREST = implicit.NEAREST

cdef double OVERHEAD = 8  # of running a step, in places of a row


cdef class Unknown:
    """A variable. `arms` has rows of anchor (high, low), sign, length and calm distance.

    `newton` gives F and its slope in this variable, and `jacobian` those and then N and D.
    `ridge` gives that slope, its own slope, and F.
    """

    def __init__(self, const double[:, :] arms, double width, bint is_linear, Tape newton not None,
                 Tape jacobian not None, Tape ridge not None):
        if (arms.shape[0], newton.output_count, jacobian.output_count, ridge.output_count) != (
                5, 2, 4, 3):
            raise ValueError("need 5 rows of arms, and tapes with 2, 4 and 3 outputs")
        self.rays = <Ray*>calloc(arms.shape[1] + 1, sizeof(Ray))
        if self.rays == NULL:
            raise MemoryError()
        self.count, self.width, self.is_linear = arms.shape[1], width, is_linear
        self.newton, self.jacobian, self.ridge = newton, jacobian, ridge
        cdef int i
        for i in range(self.count):
            self.rays[i] = Ray(dd_t(arms[0, i], arms[1, i]), arms[2, i], arms[3, i], arms[4, i])

    def __dealloc__(self):
        free(self.rays)


cdef class Equation:
    """F, with the point or the region at which it is being evaluated. x and y are the first two.

    `value` gives F, `gradient` its slopes in x and y, and `constraints` what has to be positive.
    `own_gradient` is None if D is constant, and else gives D and the numerator and denominator of
    each slope of g. For each constraint, `constraint_slopes` gives it, its two slopes and those
    of F. `scale` is a typical |z|. `work` counts the steps that have been run, times their places.
    """

    def __init__(self, list unknowns, Tape value not None, Tape gradient not None,
                 Tape own_gradient, Tape constraints not None, list constraint_slopes,
                 double scale):
        self.unknowns = [<Unknown?>unknown for unknown in unknowns]
        self.constraint_slopes = [<Tape?>tape for tape in constraint_slopes]
        self.value, self.gradient, self.own_gradient = value, gradient, own_gradient
        self.constraints, self.scale = constraints, scale
        if not (0 < len(unknowns) < MOST_INPUTS
                and len(constraint_slopes) == constraints.output_count):
            raise ValueError("need from 1 to 3 unknowns, and slopes for each constraint")

    cdef void give(self, int k, dd_t value) noexcept:
        fill(&self.point[k], value)
        self.region[k] = Interval(value.high, value.high)

    cdef void place(self, int k, const Ray* ray, const double* distances, int n) noexcept:
        cdef dd_t x
        cdef int j
        for j in range(n):
            x = two_sum(ray.anchor.high, ray.sign * distances[j])
            if ray.anchor.low != 0:
                x = two_sum(x.high, x.low + ray.anchor.low)
            self.point[k].high[j], self.point[k].low[j] = x.high, x.low

    cdef void enclose(self, const Box* box) noexcept:
        cdef double a, b
        cdef int k
        for k in range(2):
            a = box.rays[k].anchor.high + box.rays[k].sign * box.low[k]
            b = box.rays[k].anchor.high + box.rays[k].sign * box.high[k]
            self.region[k] = Interval(min(a, b), max(a, b))

    cdef void run(self, Tape tape, int n) noexcept:
        self.work += tape.run(self.point, n) * (n + OVERHEAD)

    cdef void bound(self, Tape tape, double slack) noexcept:
        self.work += tape.size * OVERHEAD
        tape.bound(self.region, slack)

    cdef const double* residuals(self, const Box* box, const double* x, const double* y,
                                 int n) noexcept:
        self.place(0, box.rays[0], x, n)
        self.place(1, box.rays[1], y, n)
        self.run(self.value, n)
        return self.value.values(0)

    cdef void solve(self, int k, const Ray* ray, Bracket* searches, double* distances,
                    int n) noexcept:
        # The distances of variable k at which F is 0, with the others where they are.
        cdef Unknown unknown = <Unknown>self.unknowns[k]
        if not unknown.is_linear:
            self.search(unknown.newton, k, ray, searches, distances, n)
            return
        cdef const double* value = unknown.newton.values(0)
        cdef const double* slope = unknown.newton.values(1)
        cdef double root
        cdef int j
        fill(&self.point[k], ray.anchor)
        self.run(unknown.newton, n)
        for j in range(n):
            root = -ray.sign * value[j] / slope[j] if slope[j] != 0 else 0.0
            distances[j] = min(max(root, searches[j].low), searches[j].high)

    cdef void search(self, Tape tape, int k, const Ray* ray, Bracket* searches, double* distances,
                     int n) noexcept:
        # For the zeros of the tape's first output, whose slope in variable k is the second.
        cdef int j, going, _
        for j in range(n):
            distances[j] = searches[j].x
        for _ in range(MOST_ROUNDS):
            self.place(k, ray, distances, n)
            self.run(tape, n)
            going = 0
            for j in range(n):
                if searches[j].turn != 0:
                    advance(&searches[j], tape.values(0)[j], ray.sign * tape.values(1)[j], 1e-11)
                    distances[j] = searches[j].x
                    going += searches[j].turn != 0
            if going == 0:
                break

    cdef void weigh(self, int k, const Ray* ray, const double* distances, int n,
                    int passes) noexcept:
        # At roots in variable k: sets `stretches` to 1 / |dg/dx_k|, and moves the point by the
        # `slips` that give each root twice the digits. Beside another root that takes more passes.
        cdef Tape tape = (<Unknown>self.unknowns[k]).jacobian
        cdef const double* z = self.point[len(self.unknowns)].high
        cdef double slip, divisor
        cdef dd_t x
        cdef int j, done
        self.place(k, ray, distances, n)
        for done in range(passes):
            self.run(tape, n)
            for j in range(n):
                slip = -tape.values(0)[j] / tape.values(1)[j]
                slip = slip if isfinite(slip) else 0.0
                self.slips[j] = self.slips[j] + slip if done else slip
                x = two_sum(self.point[k].high[j], self.point[k].low[j] + slip)
                self.point[k].high[j], self.point[k].low[j] = x.high, x.low
        for j in range(n):
            divisor = tape.values(3)[j]
            if fabs(z[j]) > 10 * self.scale:  # D cancels beside a pole of g, where N / z does not
                divisor = tape.values(2)[j] / z[j]
            self.stretches[j] = fabs(divisor / tape.values(1)[j])

    def roots(self, int k, const double[:, :] high, const double[:, :] low):
        """On each arm of variable k, over which F has to be monotone, with the other inputs given.

        Gives the distances, nan where there is none, and 1 / |dg/dx_k|, 0 outside the constraints.
        Both have a row for each arm and a column for each column of the inputs.
        """
        if not 0 <= k < len(self.unknowns):
            raise ValueError(f"there is no variable {k}")
        cdef Unknown unknown = self.unknowns[k]
        result = np.empty((2, unknown.count, high.shape[1]))
        cdef double[:, :, ::1] out = result
        cdef const Ray* ray
        cdef Py_ssize_t start
        cdef int arm, end, j, n
        for arm in range(unknown.count):
            PyErr_CheckSignals()
            ray = &unknown.rays[arm]
            # First F at both ends, one end at a time so that the tape keeps what depends on it.
            for end in range(2):
                for start in range(0, high.shape[1], <Py_ssize_t>LANES):
                    n = load(self.point, high, low, start)
                    self.give(k, dd_sum(ray.anchor, dd_t(
                        ray.sign * (ray.length if end else NEAREST), 0.0)))
                    self.run(self.value, n)
                    for j in range(n):
                        out[end, arm, start + j] = self.value.values(0)[j]
            for start in range(0, high.shape[1], <Py_ssize_t>LANES):
                n = load(self.point, high, low, start)
                roots_on(self, k, ray, &out[0, arm, start], &out[1, arm, start], n)
        return result


cdef void roots_on(Equation equation, int k, const Ray* ray, double* distances, double* stretches,
                   int n) noexcept:
    # The two rows come in holding F at the near end and at the far end.
    cdef Bracket searches[LANES]
    cdef bint is_crossed[LANES]
    cdef int j, constraint, hits = 0
    for j in range(n):
        is_crossed[j] = (distances[j] > 0) != (stretches[j] > 0)
        searches[j] = bracket(NEAREST, ray.length, stretches[j] > 0, NAN)
        searches[j].turn *= is_crossed[j]
        hits += is_crossed[j]
    if hits:
        equation.solve(k, ray, searches, distances, n)
        equation.weigh(k, ray, distances, n, 1)
        equation.run(equation.constraints, n)
    for j in range(n):
        stretches[j] = equation.stretches[j] if is_crossed[j] else 0.0
        distances[j] = distances[j] if is_crossed[j] else NAN
        for constraint in range(equation.constraints.output_count):
            if not equation.constraints.values(constraint)[j] > 0:
                stretches[j] = 0.0

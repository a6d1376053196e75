"""The curves F(x, y) = 0 for many values of F's other inputs, where the constraints hold."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.implicit.arcs cimport Arc, arcs_in, trace_and_weigh
from pacalpy._ext.implicit.boxes cimport EITHER, Boxes, find_boxes
from pacalpy._ext.implicit.equation cimport Equation, Unknown
from pacalpy._ext.implicit.constraints cimport SCAN, crossings
from pacalpy._ext.implicit.intervals cimport Interval
from pacalpy._ext.double_double cimport dd_t
from pacalpy._ext.vector cimport LANES

import numpy as np


cdef class Contours:
    """The arcs of one curve for each column of the given inputs, which follow x and y.

    The search is abandoned if the equation's work passes `most_work`, or a curve is too intricate.
    """

    cdef Equation equation
    cdef const double[:, :] high, low
    cdef Boxes boxes
    cdef Arc* arcs
    cdef Py_ssize_t count, room, job
    cdef readonly bint is_abandoned

    def __init__(self, Equation equation not None, const double[:, :] high, const double[:, :] low,
                 double most_work=INFINITY):
        if not (0 < high.shape[0] == low.shape[0] == len(equation.unknowns) - 1
                and high.shape[1] == low.shape[1]):
            raise ValueError("need a row of each array for every input after x and y")
        self.equation, self.high, self.low = equation, high, low
        cdef Py_ssize_t job
        for job in range(high.shape[1]):
            PyErr_CheckSignals()
            self.turn_to(job)
            self.is_abandoned = equation.work > most_work or not find_boxes(equation, &self.boxes)
            if self.is_abandoned:
                break
            self.collect()

    def __dealloc__(self):
        free(self.boxes.items)
        free(self.arcs)

    cdef void turn_to(self, Py_ssize_t job) noexcept:
        cdef int k
        self.job = job
        for k in range(self.high.shape[0]):
            self.equation.give(2 + k, dd_t(self.high[k, job], self.low[k, job]))

    cdef int collect(self) except -1:
        cdef Arc found[2]
        cdef Py_ssize_t i
        cdef int j
        for i in range(self.boxes.count):
            if self.boxes.items[i].along >= EITHER:
                for j in range(arcs_in(self.equation, &self.boxes.items[i].box,
                                       self.boxes.items[i].along, found)):
                    self.keep_inside(found[j], 0)
        return 0

    cdef int keep_inside(self, Arc arc, int constraint) except -1:
        # Keeps the parts of the arc on which this constraint and all later ones are positive.
        if not arc.box.low[arc.along] < arc.box.high[arc.along]:
            return 0
        if constraint == self.equation.constraints.output_count:
            reserve(<void**>&self.arcs, &self.room, self.count + 1, sizeof(Arc))
            arc.job = self.job
            self.arcs[self.count] = arc
            self.count += 1
            return 0
        self.equation.enclose(&arc.box)
        self.equation.bound(self.equation.constraints, 1e-15)
        cdef Interval bounds = self.equation.constraints.bounds(constraint)
        if bounds.low > 0 or bounds.high < 0:
            return self.keep_inside(arc, constraint + 1) if bounds.low > 0 else 0

        cdef double cuts[4 * SCAN]
        cdef bint inside
        cdef int i, count = crossings(self.equation, &arc, constraint, cuts, &inside)
        cuts[count] = arc.box.high[arc.along]
        for i in range(count + 1):
            arc.box.high[arc.along] = cuts[i]
            if inside:
                self.keep_inside(arc, constraint + 1)
            arc.box.low[arc.along], inside = cuts[i], not inside
        return 0

    def outline(self):
        """For each arc: its job, its variable and the arms of x and y; and its range."""
        whole, ranges = np.empty((4, self.count), np.intp), np.empty((2, self.count))
        cdef Py_ssize_t[:, ::1] numbers = whole
        cdef double[:, ::1] ends = ranges
        cdef Unknown x = self.equation.unknowns[0], y = self.equation.unknowns[1]
        cdef const Arc* arc
        cdef Py_ssize_t i
        for i in range(self.count):
            arc = &self.arcs[i]
            numbers[0, i], numbers[1, i] = arc.job, arc.along
            numbers[2, i], numbers[3, i] = arc.box.rays[0] - x.rays, arc.box.rays[1] - y.rays
            ends[0, i], ends[1, i] = arc.box.low[arc.along], arc.box.high[arc.along]
        return whole, ranges

    def points(self, const Py_ssize_t[::1] which, const double[:, ::1] t):
        """Where these arcs have a row of distances t in their own variables.

        Gives the distances of x and of y, the slips that give those variables twice the digits,
        and the derivative of the other variable by z.
        """
        cdef int j, k, n = t.shape[1]
        if not (which.shape[0] == t.shape[0] and 0 < n <= LANES):
            raise ValueError(f"need a row of at most {LANES} distances for each arc")
        result = np.empty((5, t.shape[0], n))
        cdef double[:, :, ::1] out = result
        cdef const Arc* arc
        cdef Py_ssize_t i
        for i in range(which.shape[0]):
            if not 0 <= which[i] < self.count:
                raise IndexError(f"there is no arc {which[i]}")
            arc = &self.arcs[which[i]]
            k = 1 - arc.along
            if i == 0 or arc.job != self.job:
                self.turn_to(arc.job)
            trace_and_weigh(self.equation, arc, &t[i, 0], &out[k, i, 0], n)
            for j in range(n):
                out[1 - k, i, j], out[3 - k, i, j] = t[i, j], 0.0
                out[2 + k, i, j], out[4, i, j] = self.equation.slips[j], self.equation.stretches[j]
        return result

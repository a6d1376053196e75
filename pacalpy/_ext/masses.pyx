"""The mass below or above a point, each summed from its own end.

A tail mass is a stored sum over whole panels plus one integral within a panel. For long arrays
that integral is first interpolated, which gives the same values to rounding.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log, log1p

from pacalpy._ext.buffers cimport calloc, free, reserve
from pacalpy._ext.curve cimport Arm, Curve, Place
from pacalpy._ext.doubles cimport LEAST_PLAIN
from pacalpy._ext.lengths cimport Length, Offset, log_add, of_log, of_size
from pacalpy._ext.panels cimport (
    NODES, Panel, chebyshev_nodes, chebyshev_sum, interpolate, last_coefficients,
    significant_terms, variable,
)
from pacalpy._ext.double_double cimport dd_t, closeness, dd_sum
from pacalpy._ext.quadrature cimport Quadrature, log_panel_mass, new_quadrature, release

import numpy as np


cdef class Masses:
    """The mass of a curve above a point if `upper`, and else below it."""

    def __init__(self, Curve curve not None, bint upper, bint interpolated=False):
        self.curve, self.direction = curve, -1.0 if upper else 1.0
        self.steps = <Step*>calloc(curve.panel_count + 1, sizeof(Step))
        self.step_of_panel = <int*>calloc(curve.panel_count + 1, sizeof(int))
        if self.steps == NULL or self.step_of_panel == NULL:
            raise MemoryError()
        self.sum_panels()
        cdef Quadrature work = new_quadrature()
        cdef int k
        try:
            with nogil:
                for k in range(curve.panel_count if interpolated else 0):
                    self.tabulate(&work, &self.steps[k])
        finally:
            release(&work)

    def __dealloc__(self):
        free(self.steps)
        free(self.step_of_panel)
        free(self.cells)

    def __sizeof__(self):
        return (sizeof(Step) + sizeof(int)) * self.curve.panel_count + sizeof(Cell) * self.cell_room

    cdef void sum_panels(self) noexcept:
        cdef const Arm* arm
        cdef const Panel* panel
        cdef double log_sum = -INFINITY, after
        cdef dd_t plain_sum = dd_t(0.0, 0.0)  # thousands of log_add would gather rounding
        cdef int i, j, k = 0
        for i in range(self.curve.arm_count):
            arm = &self.curve.arms[i if self.direction > 0 else self.curve.arm_count - 1 - i]
            for j in range(arm.count):
                panel = &arm.panels[j if arm.sign == self.direction else arm.count - 1 - j]
                plain_sum = dd_sum(plain_sum, dd_t(exp(panel.log_mass), 0.0))
                if LEAST_PLAIN < plain_sum.high < INFINITY:
                    after = log(plain_sum.high)
                else:
                    after = log_add(log_sum, panel.log_mass)
                self.steps[k] = Step(arm, panel, log_sum, after, 0, 0)
                self.step_of_panel[panel - self.curve.panels] = k
                log_sum = after
                k += 1
        self.steps[k].log_before = self.log_total = log_sum

    cdef double integrate(self, Quadrature* work, const Step* step,
                          Length r) except? -1 nogil:
        cdef const Panel* panel = step.panel
        if step.arm.sign == self.direction:
            return log_add(step.log_before, log_panel_mass(work, panel, panel.start, r))
        return log_add(step.log_before, log_panel_mass(work, panel, r, panel.stop))

    cdef int tabulate(self, Quadrature* work, Step* step) except -1 nogil:
        cdef const Panel* panel = step.panel
        cdef double low = variable(panel, panel.start), high = variable(panel, panel.stop)
        cdef bint starts_tail = (step.log_before == -INFINITY and step.arm.sign == self.direction
                                 and not panel.in_logs and low == 0)
        cdef int first = self.cell_count
        if isfinite(high - low) and step.log_after > -1e4:
            self.add_cells(work, step, low, high, panel.power if starts_tail else 0.0, 0)
        step.first_cell, step.cell_count = first, self.cell_count - first
        return 0

    cdef int add_cells(self, Quadrature* work, const Step* step, double low, double high,
                       double power, int halvings) except -1 nogil:
        cdef double values[NODES]
        cdef double coefficients[NODES]
        cdef double centre = 0.5 * (low + high), half = 0.5 * (high - low), v
        cdef double least = INFINITY, most = 0.0
        cdef Length r
        cdef int j
        for j in range(NODES):
            v = centre + half * chebyshev_nodes()[j]
            r = of_log(v) if step.panel.in_logs else of_size(v)
            values[j] = self.integrate(work, step, r)
            least, most = min(least, fabs(values[j])), max(most, fabs(values[j]))
            values[j] -= power * r.log
        interpolate(values, coefficients)
        cdef double noise = DBL_EPSILON * (2 + most)
        if step.panel.in_logs and fabs(centre) > 1e3:  # the rounding of the nodes then shows
            noise += DBL_EPSILON * fabs(centre * coefficients[1]) / half
        cdef int terms = significant_terms(coefficients, noise)
        if not (last_coefficients(coefficients) <= noise and terms <= CELL_TERMS
                and most < 4 * least + 12):
            if halvings < MOST_HALVINGS and last_coefficients(coefficients) > 4 * noise or (
                    halvings < 4):
                self.add_cells(work, step, low, centre, power, halvings + 1)
                return self.add_cells(work, step, centre, high, power, halvings + 1)
            terms = 0
        reserve(<void**>&self.cells, &self.cell_room, self.cell_count + 1, sizeof(Cell))
        cdef Cell* cell = &self.cells[self.cell_count]
        self.cell_count += 1
        cell.start, cell.centre, cell.scale, cell.power = low, centre, 1 / half, power
        cell.terms = terms
        cell.log_tail = self.integrate(work, step,
                                       of_log(low) if step.panel.in_logs else of_size(low))
        for j in range(terms):
            cell.coefficients[j] = coefficients[j]
        return 0

    cdef double within(self, Quadrature* work, const Step* step, Length r) except? -1 nogil:
        cdef double v = variable(step.panel, r), value
        cdef const Cell* cell = self.cells + step.first_cell
        cdef int size = step.cell_count, half
        while size > 1:
            half = size // 2
            cell += half * (cell[half].start <= v)
            size -= half
        if size == 0 or cell.terms == 0:
            return self.integrate(work, step, r if step.panel.in_logs or v == 0 else of_size(v))
        value = chebyshev_sum(cell.coefficients, cell.terms, (v - cell.centre) * cell.scale)
        return value + cell.power * r.log if cell.power != 0 else value

    cdef double at_place(self, Quadrature* work, Place place) except? -1 nogil:
        if place.arm != NULL:
            return self.within(
                work, &self.steps[self.step_of_panel[place.panel - self.curve.panels]], place.r)
        cdef int passed = place.index - 1 if self.direction > 0 else place.index
        if not 0 <= passed < self.curve.arm_count:
            return -INFINITY
        cdef const Arm* arm = &self.curve.arms[passed]
        cdef const Panel* last = &arm.panels[arm.count - 1 if arm.sign == self.direction else 0]
        return self.steps[self.step_of_panel[last - self.curve.panels]].log_after

    cdef double at_number(self, Quadrature* work, double x) except? -1 nogil:
        if isfinite(x):
            return self.at_place(work, self.curve.locate_number(x))
        return NAN if isnan(x) else self.log_total if x * self.direction > 0 else -INFINITY

    def log_mass(self, double x):
        cdef Quadrature work = new_quadrature()
        try:
            return self.at_number(&work, x)
        finally:
            release(&work)

    def log_masses_at(self, const double[::1] high, const double[::1] low, const double[::1] sign,
                      const double[::1] size, const double[::1] log_size, double snap):
        """At the positions high + low + sign size, for arrays of one length."""
        cdef Py_ssize_t i, n = high.shape[0]
        if not low.shape[0] == sign.shape[0] == size.shape[0] == log_size.shape[0] == n:
            raise ValueError("the arrays differ in length")
        result = np.empty(n)
        cdef double[::1] out = result
        cdef Quadrature work = new_quadrature()
        try:
            with nogil:
                for i in range(n):
                    out[i] = self.at_place(&work, self.curve.locate(
                        dd_t(high[i], low[i]), Offset(sign[i], Length(size[i], log_size[i])),
                        closeness(high[i], snap)))
        finally:
            release(&work)
        return result


cdef class Share:
    """A tail mass that is taken, past the middle, as the total less the opposite tail."""

    cdef Masses own, opposite
    cdef double middle, total

    def __init__(self, Masses own not None, Masses opposite not None, double middle, double total):
        self.own, self.opposite, self.middle, self.total = own, opposite, middle, total

    cdef inline double at(self, Quadrature* work, double x, bint in_logs) except? -1 nogil:
        cdef double value
        if (x <= self.middle) == (self.own.direction > 0):
            value = self.own.at_number(work, x)
            return value if in_logs else exp(value)
        value = exp(self.opposite.at_number(work, x))
        if value > self.total:
            value = self.total
        return log(self.total) + log1p(-value / self.total) if in_logs else self.total - value

    def value(self, double x):
        cdef Quadrature work = new_quadrature()
        try:
            return self.at(&work, x, False)
        finally:
            release(&work)

    def values(self, const double[::1] x, bint in_logs):
        result = np.empty(x.shape[0])
        cdef double[::1] out = result
        cdef Quadrature work = new_quadrature()
        cdef Py_ssize_t i
        try:
            with nogil:
                for i in range(x.shape[0]):
                    out[i] = self.at(&work, x[i], in_logs)
        finally:
            release(&work)
        return result

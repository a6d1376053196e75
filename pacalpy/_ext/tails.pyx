"""The point at which a tail reaches a given mass."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, exp, fabs, isnan, log

from pacalpy._ext.lengths cimport Length, of_log, times
from pacalpy._ext.masses cimport Cell, Masses, Step
from pacalpy._ext.panels cimport Panel, end_slope, level_in, series_at, variable
from pacalpy._ext.double_double cimport dd_t, dd_sum, boxed
from pacalpy._ext.quadrature cimport Quadrature, new_quadrature, release

import numpy as np


cdef class Tail(Masses):
    """The masses from one end of a curve, and their inverse."""

    cdef const Step* step_reaching(self, double log_mass) noexcept nogil:
        cdef const Step* step = self.steps
        cdef int size = self.curve.panel_count, half
        while size > 1:
            half = size // 2
            step += half * (step[half].log_before < log_mass)
            size -= half
        return step

    cdef double solve(self, Quadrature* work, const Step* step, double target) except -1 nogil:
        # The distance at which the logarithm of the tail mass is the target, by Newton's method
        # within a bracket.
        cdef const Panel* panel = step.panel
        cdef double growth = step.arm.sign * self.direction
        cdef Length start = panel.start, stop = panel.stop, r
        cdef double at_start = step.log_before if growth > 0 else step.log_after
        cdef double at_stop = step.log_after if growth > 0 else step.log_before
        if growth * (target - at_start) <= 0:
            return times(start, step.arm.unit).size
        if growth * (target - at_stop) >= 0:
            return times(stop, step.arm.unit).size
        cdef const Cell* cell = self.cells + step.first_cell
        cdef int size = step.cell_count, half
        while size > 1:
            half = size // 2
            cell += half * (growth * (target - cell[half].log_tail) >= 0)
            size -= half
        cdef double low = variable(panel, start), high = variable(panel, stop)
        if size == 1:
            low, at_start = cell.start, cell.log_tail
            if cell + 1 < self.cells + step.first_cell + step.cell_count:
                high, at_stop = cell[1].start, cell[1].log_tail

        cdef bint in_logs = panel.in_logs
        if not in_logs and low == 0 and (panel.power != 1 or at_start < target - 8):
            in_logs, low, high = True, -INFINITY, log(high)
        cdef double spare = (fabs(panel.log_mass - target) + 120) / fabs(end_slope(panel))
        cdef double v = low + (high - low) * (target - at_start) / (at_stop - at_start)
        if low == -INFINITY:
            low, v = high - spare, high + (target - at_stop) / end_slope(panel)
        elif high == INFINITY:
            high, v = low + spare, low + (target - at_start) / end_slope(panel)

        cdef double value, change, slope
        cdef int _
        for _ in range(200):
            if not low < v < high:
                v = 0.5 * (low + high)
            r = of_log(v) if in_logs else Length(v, log(v) if panel.start.size == 0 else 0.0)
            value = self.within(work, step, r)
            if growth * (value - target) > 0:
                high = v
            else:
                low = v
            if in_logs or panel.power != 1:
                slope = exp(level_in(panel, r) - value) / (1.0 if in_logs else v)
            else:
                slope = exp(series_at(panel, v) - value)
            change = growth * (target - value) / slope
            # Convergence is quadratic, so after so small a change none is left.
            if fabs(target - value) < 1e-8 and fabs(change) < 1e-9 * (1.0 if in_logs else v):
                v += change
                break
            if (fabs(target - value) <= DBL_EPSILON * fabs(target)
                    or high - low <= DBL_EPSILON * fabs(v)):
                break
            v += change
        return times(of_log(v), step.arm.unit).size if in_logs else fabs(v) * step.arm.unit.size

    cdef int invert(self, Quadrature* work, double log_mass, dd_t* x) except -1 nogil:
        if isnan(log_mass) or self.curve.panel_count == 0:
            x[0] = dd_t(NAN, 0.0)
            return 0
        cdef const Step* step = self.step_reaching(log_mass)
        cdef double distance = self.solve(work, step, log_mass)
        x[0] = dd_sum(step.arm.anchor, dd_t(step.arm.sign * distance, 0.0))
        return 0

    def point(self, double log_mass):
        """Where the tail reaches exp(log_mass)."""
        cdef Quadrature work = new_quadrature()
        cdef dd_t x
        try:
            self.invert(&work, log_mass, &x)
        finally:
            release(&work)
        return boxed(x)

    def points(self, const double[::1] log_masses):
        result = np.empty(log_masses.shape[0])
        cdef double[::1] out = result
        cdef Quadrature work = new_quadrature()
        cdef Py_ssize_t i
        cdef dd_t x
        try:
            with nogil:
                for i in range(log_masses.shape[0]):
                    self.invert(&work, log_masses[i], &x)
                    out[i] = x.high
        finally:
            release(&work)
        return result

"""A positive function as a row of arms, each a row of panels, and its values.

The function is held as its *level*, log(d f), where d is the distance from the arm's anchor.
That is the logarithm of the density of log d, so it has no unit and no change of scale alters it.
"""

from libc.math cimport INFINITY, NAN, exp, fabs, isfinite, isnan, log
from libc.string cimport memcpy

from pacalpy._ext.buffers cimport calloc, free
from pacalpy._ext.doubles cimport GREATEST_PLAIN, LEAST_PLAIN
from pacalpy._ext.lengths cimport moved, of_log, of_size, over, shorter
from pacalpy._ext.panels cimport (
    NODES, draw_envelope, end_slope, highest_level, level_in, series_at, span, variable,
)
from pacalpy._ext.double_double cimport (
    closeness, dd_difference, dd_of, dd_product, dd_sum, boxed, snapped,
)

import numpy as np


cdef int panel_index(const Arm* arm, Length r) noexcept nogil:
    cdef int low = 0, high = arm.count - 1, middle
    while low < high:
        middle = (low + high) // 2
        if shorter(r, arm.panels[middle].stop):
            high = middle
        else:
            low = middle + 1
    return low


cdef double highest_density(const Arm* arm, Length start, Length stop) noexcept nogil:
    # An upper bound on log f between two distances, in the arm's unit.
    cdef double bound = -INFINITY
    cdef const Panel* panel
    cdef int first = panel_index(arm, start), last = panel_index(arm, stop), i
    for i in range(first, last + 1):
        panel = &arm.panels[i]
        bound = max(bound, highest_level(panel, start if i == first else panel.start,
                                         stop if i == last else panel.stop, 1.0))
    return bound - arm.unit.log


cdef Arm arm_of(object anchor, object end, double unit) except *:
    return Arm(dd_of(anchor), dd_of(end), 1.0 if end > anchor else -1.0, of_size(unit),
               NULL, 0)


cdef inline dd_t left_end(const Arm* arm) noexcept nogil:
    return arm.anchor if arm.sign > 0 else arm.end


cdef inline dd_t right_end(const Arm* arm) noexcept nogil:
    return arm.end if arm.sign > 0 else arm.anchor


cdef inline bint is_past(dd_t mark, dd_t origin, Offset step, double snap) noexcept nogil:
    if not isfinite(mark.high):
        return mark.high < 0
    cdef dd_t gap = snapped(dd_difference(origin, mark), snap)
    if gap.high == 0:
        return step.sign > 0
    return (gap.high + step.sign * step.length.size) + gap.low > 0


cdef double log_density_in(const Arm* arm, const Panel* panel, Length r) noexcept nogil:
    if not panel.in_logs and panel.power == 1:
        return series_at(panel, r.size) - arm.unit.log
    if r.log != -INFINITY:
        return level_in(panel, r) - r.log - arm.unit.log
    # On the anchor the density is 0 or infinite, unless the slope is 1 as far as it is known.
    if fabs(end_slope(panel) - 1) > (1e-7 if panel.error == 1 else 1e-12):
        return INFINITY if end_slope(panel) < 1 else -INFINITY
    return level_in(panel, panel.stop) - panel.stop.log - arm.unit.log


cdef class Curve:
    """Arms in order along the line. Made by `fit`, and not changed afterwards."""

    def __dealloc__(self):
        free(self.arms)
        free(self.panels)

    cdef int allocate(self, int arm_count, int panel_count) except -1:
        self.arms = <Arm*>calloc(arm_count + 1, sizeof(Arm))
        self.panels = <Panel*>calloc(panel_count + 1, sizeof(Panel))
        if self.arms == NULL or self.panels == NULL:
            raise MemoryError()
        self.arm_count, self.panel_count = arm_count, panel_count
        return 0

    cdef Place locate(self, dd_t origin, Offset step, double snap) noexcept nogil:
        # The place of origin + step. An origin within `snap` of an anchor is that anchor.
        cdef int low = 0, high = self.arm_count, middle
        while low < high:
            middle = (low + high) // 2
            if is_past(right_end(&self.arms[middle]), origin, step, snap):
                low = middle + 1
            else:
                high = middle
        cdef const Arm* arm = &self.arms[low]
        if low == self.arm_count or not is_past(left_end(arm), origin, step, snap):
            return Place(low, NULL, NULL, step.length)
        cdef dd_t gap = snapped(dd_difference(origin, arm.anchor), snap)
        cdef Length r = over(moved(gap.high, gap.low, step).length, arm.unit)
        return Place(low, arm, &arm.panels[panel_index(arm, r)], r)

    cdef Place locate_number(self, double x) noexcept nogil:
        # The place of a finite x, which counts as on an arm if it is that arm's end, rounded.
        # r.log is filled in only where the panel needs it.
        cdef int index = 0, size = self.arm_count, half
        while size > 1:
            half = size // 2
            index += half * (left_end(&self.arms[index + half]).high <= x)
            size -= half
        cdef const Arm* arm = &self.arms[index]
        if size == 0 or x < left_end(arm).high:
            return Place(0, NULL, NULL, Length(0.0, 0.0))
        if x > right_end(arm).high:
            return Place(index + 1, NULL, NULL, Length(0.0, 0.0))
        cdef double distance = arm.sign * ((x - arm.anchor.high) - arm.anchor.low)
        if x == arm.anchor.high and fabs(arm.anchor.low) < 1e-14 * arm.unit.size:
            distance = 0.0
        elif distance < 0 or (x == arm.end.high and fabs(arm.end.low) > 1e-14 * arm.unit.size):
            # An arm may be shorter than the step between doubles, and x then lies far past it.
            return self.locate(dd_t(x, 0.0), Offset(1.0, of_size(0.0)), 0.0)
        cdef Length r = Length(distance / arm.unit.size, 0.0)
        if not LEAST_PLAIN < r.size < GREATEST_PLAIN:
            r = of_log(log(distance) - arm.unit.log)
            return Place(index, arm, &arm.panels[panel_index(arm, r)], r)
        cdef const Panel* panel = arm.panels
        size = arm.count
        while size > 1:
            half = size // 2
            panel += half * (panel[half].start.size <= r.size)
            size -= half
        if panel.in_logs or panel.start.size == 0:
            r.log = log(r.size)
        return Place(index, arm, panel, r)

    cdef double level(self, dd_t origin, Offset step, double snap) noexcept nogil:
        # log(|step| f(origin + step))
        cdef Place place = self.locate(origin, step, snap)
        if place.arm == NULL:
            return -INFINITY
        cdef Length reach = over(step.length, place.arm.unit)
        if reach.log == place.r.log:
            return level_in(place.panel, place.r)
        return log_density_in(place.arm, place.panel, place.r) + place.arm.unit.log + reach.log

    def levels(self, const double[::1] high, const double[::1] low, const double[::1] sign,
               const double[::1] size, const double[::1] log_size, double snap):
        """log(size f(high + low + sign size)), for arrays of one length."""
        cdef Py_ssize_t i, n = high.shape[0]
        if not low.shape[0] == sign.shape[0] == size.shape[0] == log_size.shape[0] == n:
            raise ValueError("the arrays differ in length")
        result = np.empty(n)
        cdef double[::1] out = result
        with nogil:
            for i in range(n):
                out[i] = self.level(dd_t(high[i], low[i]),
                                    Offset(sign[i], Length(size[i], log_size[i])),
                                    closeness(high[i], snap))
        return result

    def log_values(self, const double[::1] x, double lowest):
        """log f(x), and the greatest depth (minus the level) at which that is above `lowest`."""
        result = np.empty(x.shape[0])
        cdef double[::1] out = result
        cdef double deepest = 0.0
        cdef Place place
        cdef Py_ssize_t i
        with nogil:
            for i in range(x.shape[0]):
                out[i] = NAN if isnan(x[i]) else -INFINITY
                if not isfinite(x[i]):
                    continue
                place = self.locate_number(x[i])
                if place.arm == NULL:
                    continue
                out[i] = log_density_in(place.arm, place.panel, place.r)
                if out[i] > lowest and place.r.log != -INFINITY:
                    deepest = max(deepest, -(out[i] + place.arm.unit.log + place.r.log))
        return result, deepest

    def transformed(self, factor, shift, double log_weight):
        """The density of factor X + shift, times exp(log_weight). No new fit is needed."""
        cdef dd_t a = dd_of(factor), b = dd_of(shift)
        cdef Curve result = joined([self])
        cdef Arm* arm
        cdef int i, k
        for i in range(self.arm_count):
            arm = &result.arms[i]
            arm.anchor = dd_sum(dd_product(arm.anchor, a), b)
            arm.end = dd_sum(dd_product(arm.end, a), b)
            arm.unit = of_size(arm.unit.size * fabs(a.high))
            if a.high < 0:
                arm.sign = -arm.sign
        if a.high < 0:
            for i in range(self.arm_count // 2):
                k = self.arm_count - 1 - i
                result.arms[i], result.arms[k] = result.arms[k], result.arms[i]
        if log_weight != 0:
            for i in range(self.panel_count):
                result.panels[i].coefficients[0] += log_weight
                result.panels[i].log_mass += log_weight
                draw_envelope(&result.panels[i])
        return result

    @property
    def finest(self):
        """The shortest unit of any arm."""
        cdef double unit = INFINITY
        cdef int i
        for i in range(self.arm_count):
            unit = min(unit, self.arms[i].unit.size)
        return unit

    def errors(self):
        """The mass-weighted error of the panels that converged, and of those that did not."""
        cdef double rounding = 0.0, unresolved = 0.0, weighted
        cdef const Panel* panel
        cdef int i
        for i in range(self.panel_count):
            panel = &self.panels[i]
            weighted = min(panel.error, 1.0) * exp(panel.log_mass)
            if panel.error < 1e-13 * (10 + fabs(panel.log_mass)):
                rounding += weighted
            else:
                unresolved += weighted
        return rounding, unresolved

    def outline(self):
        """For each arm: anchor, end, unit, and the slopes of the level at the two extremes."""
        cdef int i
        return [
            (boxed(self.arms[i].anchor), boxed(self.arms[i].end), self.arms[i].unit.size,
             end_slope(self.arms[i].panels),
             end_slope(&self.arms[i].panels[self.arms[i].count - 1]))
            for i in range(self.arm_count)
        ]

    def line(self, bint upper):
        """Where the line that ends an infinite arm starts (log r, level), and if it is exact."""
        if self.arm_count == 0:
            raise ValueError("the curve has no arms")
        cdef const Arm* arm = &self.arms[self.arm_count - 1 if upper else 0]
        cdef const Panel* panel = &arm.panels[arm.count - 1]
        return panel.start.log, panel.coefficients[0], panel.error < 1e-9

    def describe(self):
        """Everything that `curve_from` needs, as Points, lists and numbers.

        An arm is (anchor, end, unit, panels), and a panel is (in_logs, start, stop, power,
        coefficients, error, log_mass), with start and stop in its own variable.
        """
        cdef const Panel* panel
        cdef int i, j, k
        arms = []
        for i, (anchor, end, unit, _, _) in enumerate(self.outline()):
            panels = []
            for j in range(self.arms[i].count):
                panel = &self.arms[i].panels[j]
                panels.append((
                    panel.in_logs, variable(panel, panel.start), variable(panel, panel.stop),
                    panel.power, [panel.coefficients[k] for k in range(panel.terms)],
                    panel.error, panel.log_mass,
                ))
            arms.append((anchor, end, unit, panels))
        return arms

    def __reduce__(self):
        return curve_from, (self.describe(),)

    def __sizeof__(self):
        return sizeof(Arm) * self.arm_count + sizeof(Panel) * self.panel_count


def curve_from(arms):
    """The inverse of `Curve.describe`."""
    cdef Curve curve = Curve()
    curve.allocate(len(arms), sum([len(arm[3]) for arm in arms]))
    cdef Panel* panel = curve.panels
    cdef int i, k
    for i, (anchor, end, unit, panels) in enumerate(arms):
        if not panels:
            raise ValueError("an arm needs at least one panel")
        curve.arms[i] = arm_of(anchor, end, unit)
        curve.arms[i].panels, curve.arms[i].count = panel, len(panels)
        for in_logs, start, stop, power, coefficients, error, log_mass in panels:
            if not 1 <= len(coefficients) <= NODES:
                raise ValueError(f"a panel needs from 1 to {NODES} coefficients")
            if in_logs:
                span(panel, True, of_log(start), of_log(stop))
            else:
                span(panel, False, of_size(start), of_size(stop))
            panel.power, panel.error, panel.log_mass = power, error, log_mass
            panel.terms = len(coefficients)
            for k in range(panel.terms):
                panel.coefficients[k] = coefficients[k]
            draw_envelope(panel)
            panel += 1
    return curve


def joined(list curves):
    """One curve from several that follow one another along the line."""
    cdef Curve part, result = Curve()
    result.allocate(sum([(<Curve?>part).arm_count for part in curves]),
                    sum([part.panel_count for part in curves]))
    cdef Arm* arm = result.arms
    cdef Panel* panels = result.panels
    cdef int i
    for part in curves:
        memcpy(panels, part.panels, part.panel_count * sizeof(Panel))
        for i in range(part.arm_count):
            arm[0] = part.arms[i]
            arm.panels = panels + (part.arms[i].panels - part.panels)
            arm += 1
        panels += part.panel_count
    return result

"""The adaptive fit: covers each arm with panels until the level is known to rounding.

An arm starts with a root panel from its anchor to one unit, and marches outwards from there. If
the density is no power times a smooth function, the root gives way to a march inwards in log r.
A march ends in a straight line. All panels on trial are sampled together, a round at a time.
"""

from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.stdlib cimport qsort

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.curve cimport Arm, Curve, arm_of
from pacalpy._ext.doubles cimport VERY_LARGE, VERY_SMALL
from pacalpy._ext.lengths cimport Length, of_log, of_size, over, shorter
from pacalpy._ext.panels cimport NODES, Panel, draw_envelope, level_in, significant_terms, span
from pacalpy._ext.double_double cimport dd_difference
from pacalpy._ext.quadrature cimport Quadrature, log_panel_mass, new_quadrature, release
from pacalpy._ext.sources cimport Request, Source
from pacalpy._ext.trials cimport (
    INNER, INWARD, OUTWARD, PROBE, ROOT, Depths, Role, Stride, Trial, assess, depths_for,
    derivatives, flatten, is_buried, narrowness, next_stride, place_nodes, read_probe, split_point,
)

cdef Length ZERO = Length(0.0, -INFINITY), ONE = Length(1.0, 0.0)
cdef Length ENDLESS = Length(INFINITY, INFINITY)


cdef struct Kept:
    int arm
    Panel panel


cdef int in_order(const void* first, const void* second) noexcept nogil:
    cdef const Kept* a = <const Kept*>first
    cdef const Kept* b = <const Kept*>second
    if a.arm != b.arm:
        return a.arm - b.arm
    return shorter(b.panel.start, a.panel.start) - shorter(a.panel.start, b.panel.start)


cdef inline Length length_of(const Arm* arm) noexcept nogil:
    return over(of_size(fabs(dd_difference(arm.end, arm.anchor).high)), arm.unit)


cdef class Fit:
    cdef Source source
    cdef Depths depths
    cdef double tolerance
    cdef Py_ssize_t budget
    cdef Arm* arms
    cdef double* log_reaches  # for each arm, how far its outward march goes at the least
    cdef Trial* trials  # this round's
    cdef Trial* waiting  # the next round's
    cdef Request* requests
    cdef Kept* kept
    cdef Py_ssize_t arm_count, waiting_count, kept_count
    cdef Py_ssize_t arm_room, reach_room, trial_room, waiting_room, request_room, kept_room
    cdef Quadrature quadrature

    def __dealloc__(self):
        free(self.arms)
        free(self.log_reaches)
        free(self.trials)
        free(self.waiting)
        free(self.requests)
        free(self.kept)
        release(&self.quadrature)

    cdef Trial* propose(self, const Trial* parent, Role role, bint in_logs, Length start,
                        Length stop) except NULL nogil:
        reserve(<void**>&self.waiting, &self.waiting_room, self.waiting_count + 1, sizeof(Trial))
        cdef Trial* trial = &self.waiting[self.waiting_count]
        self.waiting_count += 1
        trial.arm, trial.role = parent.arm, role
        trial.root_power, trial.root_level = parent.root_power, parent.root_level
        trial.twin, trial.stalls, trial.parent_error = 0, 0, INFINITY
        trial.known_noise = parent.known_noise
        span(&trial.panel, in_logs, start, stop)
        trial.panel.power = parent.root_power if role == ROOT else 1.0
        return trial

    cdef int keep(self, int arm, const Panel* panel) except -1 nogil:
        reserve(<void**>&self.kept, &self.kept_room, self.kept_count + 1, sizeof(Kept))
        self.kept[self.kept_count].arm = arm
        self.kept[self.kept_count].panel = panel[0]
        self.kept_count += 1
        return 0

    cdef int start_arm(self, int index, double root_power) except -1 nogil:
        cdef Trial seed
        seed.arm, seed.root_power, seed.root_level = index, root_power, NAN
        seed.known_noise = 0.0
        cdef Length length = length_of(&self.arms[index])
        cdef Length root_stop = length if length.size < 1.01 else ONE
        self.propose(&seed, PROBE if isnan(root_power) else ROOT, False, ZERO, root_stop)
        if length.size >= 1.01:
            self.propose(&seed, OUTWARD, False, ONE, length if length.size < 3 else of_size(2.2))
        return 0

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t i, count
        cdef Trial* trial
        while self.waiting_count > 0:
            self.trials, self.waiting = self.waiting, self.trials
            self.trial_room, self.waiting_room = self.waiting_room, self.trial_room
            count, self.waiting_count = self.waiting_count, 0
            self.budget -= count
            reserve(<void**>&self.requests, &self.request_room, count, sizeof(Request))
            for i in range(count):
                trial = &self.trials[i]
                self.requests[i] = Request(trial.arm, place_nodes(trial, self.arms[trial.arm].unit),
                                           &trial.distances[0], &trial.samples[0])
            self.source.sample_all(self.arms, self.requests, count)
            for i in range(count):
                if self.trials[i].role != PROBE:
                    assess(&self.trials[i], self.depths, self.tolerance)
            for i in range(count):
                self.settle(&self.trials[i])
        return 0

    cdef int settle(self, Trial* trial) except -1 nogil:
        cdef Panel* panel = &trial.panel
        if trial.role == PROBE:
            read_probe(trial)
            if isnan(trial.root_power):
                return self.march_inward_from(trial, panel.stop)
            self.propose(trial, ROOT, False, ZERO, panel.stop)
            return 0
        cdef bint hopeless = self.budget < 0 or narrowness(panel) > 1e13
        if trial.converged:
            if trial.too_steep and not hopeless:
                return self.divide(trial)
        elif self.is_noise(trial):  # what is below the noise says nothing about the next width
            trial.tolerance = 2.5 * panel.error
            if panel.error > trial.known_noise:
                trial.known_noise = trial.tolerance
            panel.terms = significant_terms(panel.coefficients, panel.error)
        elif not (hopeless or is_buried(trial, self.depths)):
            return self.divide(trial)
        elif not panel.error < 0.01:
            flatten(trial)
        self.keep(trial.arm, panel)
        if trial.role == INWARD or trial.role == OUTWARD:
            self.march(trial, 1.0 if trial.role == OUTWARD else -1.0)
        return 0

    cdef bint is_noise(self, Trial* trial) noexcept nogil:
        # Noise leaves the coefficients level, and splitting helps neither half. With a jump or a
        # kink one half converges.
        cdef const double* c = trial.panel.coefficients
        cdef double error = trial.panel.error
        cdef double middle = max(fabs(c[NODES - 9]), fabs(c[NODES - 10]), fabs(c[NODES - 11]))
        cdef bint level = error > 0.2 * middle
        cdef bint twin_failed = trial.twin != 0 and not trial[trial.twin].converged
        cdef bint stalled = level and twin_failed and error > 0.2 * trial.parent_error
        if trial.role != ROOT:
            trial.stalls = trial.stalls + 1 if stalled else 0
        if not (level and error < 1e-6):
            return False
        if error < (50 if error > 0.2 * trial.parent_error else 4) * trial.tolerance:
            return True
        if error < trial.known_noise:
            return True
        return trial.role != ROOT and trial.stalls >= 3

    cdef int divide(self, const Trial* trial) except -1 nogil:
        if trial.role == ROOT:
            return self.shrink_root(trial)
        cdef const Panel* panel = &trial.panel
        cdef double point = split_point(trial, self.depths)
        cdef Length middle = of_log(point) if panel.in_logs else of_size(point)
        if point != panel.centre:  # the march may be spent there, so it is planned anew
            if trial.role == OUTWARD and trial.levels[NODES - 1] < -self.depths.trusted:
                self.propose(trial, OUTWARD, panel.in_logs, panel.start, middle)
                return 0
            if trial.role == INWARD and trial.levels[0] < -self.depths.trusted:
                self.propose(trial, INWARD, True, middle, panel.stop)
                return 0
        self.propose(trial, INWARD if trial.role == INWARD else INNER, panel.in_logs,
                     panel.start, middle)
        cdef Trial* outer = self.propose(trial, OUTWARD if trial.role == OUTWARD else INNER,
                                         panel.in_logs, middle, panel.stop)
        cdef Trial* inner = outer - 1
        inner.twin, outer.twin = 1, -1
        inner.stalls = outer.stalls = trial.stalls
        inner.parent_error = outer.parent_error = panel.error
        return 0

    cdef int shrink_root(self, const Trial* trial) except -1 nogil:
        # Goes on while that helps as it would help an analytic function.
        cdef const Panel* panel = &trial.panel
        cdef bint stalled = not (trial.converged or panel.error < trial.parent_error / 6)
        if (stalled and panel.error < 1e-4) or trial.stalls >= 3:
            return self.march_inward_from(trial, panel.stop)
        cdef Length middle = of_size(panel.stop.size / 2.6)
        self.propose(trial, INNER, False, middle, panel.stop)
        cdef Trial* root = self.propose(trial, ROOT, False, ZERO, middle)
        root.parent_error, root.stalls = panel.error, trial.stalls + stalled
        return 0

    cdef int march_inward_from(self, const Trial* trial, Length edge) except -1 nogil:
        self.propose(trial, INWARD, True, of_log(edge.log - 2), edge)
        return 0

    cdef int march(self, const Trial* trial, double side) except -1 nogil:
        cdef const Panel* panel = &trial.panel
        cdef Length edge = panel.stop if side > 0 else panel.start
        cdef Length limit = length_of(&self.arms[trial.arm]) if side > 0 else ZERO
        cdef Stride stride = next_stride(trial, side, self.depths)
        cdef double width = stride.width, slope, bend
        cdef double farthest = self.source.farthest
        cdef bint stopped = self.budget < -1000 or fabs(edge.log) > farthest
        derivatives(panel, side, &slope, &bend)
        if self.budget < 0 and width > 0:
            width = max(width, 2 * (panel.stop.log - panel.start.log))
        if side > 0 and width == 0:  # the level may rise again, before a bump or the arm's end
            if limit.log != INFINITY or edge.log < self.log_reaches[trial.arm]:
                width = max(1.0, 4 * (panel.stop.log - panel.start.log))
            if edge.log < self.log_reaches[trial.arm] - 0.5:
                width = min(width, self.log_reaches[trial.arm] - edge.log)
        if side > 0 and limit.log != INFINITY:
            if not shorter(edge, limit):
                return 0
            if stopped or edge.log + 1.25 * width > limit.log:
                self.propose(trial, OUTWARD, stride.in_logs and limit.log - edge.log > 0.8, edge,
                             limit)
                return 0
        elif side < 0 and panel.terms <= 2 and fabs(slope / trial.root_power - 1) < 1e-13:
            return self.finish_line(trial, side, trial.root_power)
        elif width == 0 or stopped:
            return self.finish_line(trial, side, slope)
        width = max(width, 1e-12 * (1 + fabs(edge.log)))
        if side < 0:
            self.propose(trial, INWARD, True, of_log(edge.log - width), edge)
        else:
            self.propose(trial, OUTWARD, stride.in_logs or not VERY_SMALL < edge.size < VERY_LARGE,
                         edge, of_log(edge.log + width))
        return 0

    cdef int finish_line(self, const Trial* trial, double side, double slope) except -1 nogil:
        cdef Panel line
        cdef Length edge = trial.panel.stop if side > 0 else trial.panel.start
        span(&line, True, edge if side > 0 else ZERO, ENDLESS if side > 0 else edge)
        line.terms, line.power = 2, 1.0
        cdef bint straight = trial.panel.in_logs and trial.panel.terms <= 2
        cdef bint wide = trial.panel.stop.log - trial.panel.start.log > 0.01
        line.error = trial.panel.error if straight and wide else 1.0
        line.coefficients[0], line.coefficients[1] = level_in(&trial.panel, edge), slope
        if not side * slope < 0:  # it never fell: the mass is infinite, or out of reach
            line.coefficients[1], line.error = -side, 1.0
        if side > 0 and line.coefficients[0] < -VERY_LARGE:  # nothing is there, for any moment
            line.coefficients[1] = -1e9
        return self.keep(trial.arm, &line)

    cdef int assemble(self, Curve curve) except -1 nogil:
        cdef Py_ssize_t i
        cdef Panel* panel
        cdef Arm* arm
        qsort(self.kept, self.kept_count, sizeof(Kept), in_order)
        for i in range(self.arm_count):
            curve.arms[i] = self.arms[i]
        for i in range(self.kept_count):
            panel, arm = &curve.panels[i], &curve.arms[self.kept[i].arm]
            panel[0] = self.kept[i].panel
            if arm.count == 0:
                arm.panels = panel
            arm.count += 1
            draw_envelope(panel)
            panel.log_mass = log_panel_mass(&self.quadrature, panel, panel.start, panel.stop)
        return 0


def fit(Source source not None, list plans, double depth, double tolerance, Py_ssize_t budget):
    """The curve of a source, on arms planned as (anchor, end, unit, power, reach).

    The power at the anchor is nan if unknown. No tail is taken to be spent before `reach`.

    Levels down to -depth are fitted to rounding, or to `tolerance` if that is larger. Once
    `budget` panels have been tried, the rest are kept as they are, with their errors.
    """
    cdef Fit work = Fit()
    work.source, work.tolerance, work.budget = source, tolerance, budget
    work.depths, work.quadrature = depths_for(depth), new_quadrature()
    source.lowest = -2 * work.depths.aim
    reserve(<void**>&work.arms, &work.arm_room, len(plans), sizeof(Arm))
    reserve(<void**>&work.log_reaches, &work.reach_room, len(plans), sizeof(double))
    for anchor, end, unit, power, reach in plans:
        if not (0 < unit < INFINITY and fabs(float(anchor)) < INFINITY and end != anchor):
            raise ValueError(f"no arm can run from {anchor} to {end} in units of {unit}")
        work.arms[work.arm_count] = arm_of(anchor, end, unit)
        work.log_reaches[work.arm_count] = over(of_size(reach), of_size(unit)).log
        work.start_arm(work.arm_count, power)
        work.arm_count += 1
    with nogil:
        work.run()
    cdef Curve curve = Curve()
    curve.allocate(work.arm_count, work.kept_count)
    with nogil:
        work.assemble(curve)
    return curve

"""The density of a sum, arm by arm.

With X = a + su u and Y = b + sv v on two arms, and the target at T + t, the distances satisfy
su u + sv v = (T - a - b) + t. The integral runs over whichever of u and v is the smaller.
"""

from libc.math cimport INFINITY, exp, fabs, isfinite, log

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.curve cimport Arm, Curve, arm_of, panel_index
from pacalpy._ext.integrand cimport Coupling, far_distance
from pacalpy._ext.lengths cimport (
    Length, Offset, is_plain, log_add, minus, moved, of_size, over, shorter,
)
from pacalpy._ext.panels cimport Panel
from pacalpy._ext.points cimport Exact, closeness, exact_difference, snapped
from pacalpy._ext.quadrature cimport Quadrature, add_stretch, log_integral, new_quadrature, release
from pacalpy._ext.sources cimport Request, Source

cdef Length ZERO = Length(0.0, -INFINITY)
cdef double LOG_2 = 0.6931471805599453


cdef struct Role:
    # One arm of a pair as the near one, and the other as the far one.
    const Arm* near
    const Arm* far
    Length ratio
    # T - near anchor - far end. Two arms that meet both measure from their common end, so that
    # no rounding opens a crack between them for a pole of the other operand to fall into.
    Exact far_end
    double near_length
    double flat_share  # if the far arm is flat: near mass * far density * target's unit. Else 0
    Coupling coupling


cdef struct Pair:
    Exact gap  # T - a - b
    Role roles[2]


cdef void cast(Role* role, const Arm* near, const Arm* far, const Arm* target) noexcept nogil:
    role.near, role.far, role.ratio = near, far, over(near.unit, far.unit)
    role.far_end = exact_difference(exact_difference(target.anchor, near.anchor), far.end)
    role.near_length = near.panels[near.count - 1].stop.size * near.unit.size
    role.flat_share = 0.0
    cdef const Panel* flat = far.panels
    cdef int i
    if far.count == 1 and flat.terms == 1 and flat.power == 1 and not flat.in_logs:
        for i in range(near.count):
            role.flat_share += exp(near.panels[i].log_mass + flat.coefficients[0])
        role.flat_share *= target.unit.size / far.unit.size


cdef inline double plain_share(const Role* role, double gap, double step) noexcept nogil:
    # The easy cases, with no logarithm taken: 0 if the arms miss each other, the flat share if
    # all of the near arm meets a flat far one, and else -1.
    cdef double far_end = role.near.sign * ((role.far_end.high + step) + role.far_end.low)
    cdef bint covered
    if role.near.sign == role.far.sign:
        if far_end > 1.000001 * min(role.near_length, 0.5 * gap):
            return 0.0
        covered = far_end < 0 and role.near_length < 0.5 * gap
    else:
        if far_end < 0:
            return 0.0
        covered = role.near_length < far_end
    return role.flat_share if covered and is_plain(role.flat_share) else -1.0


cdef inline double nudged(double x, double side) noexcept nogil:
    # Past anything that rounding may have taken for x.
    return x * (1 + 1e-15 * side if x > 0 else 1 - 1e-15 * side)


cdef inline double lowest_point(const Arm* arm) noexcept nogil:
    return nudged(min(arm.anchor.high, arm.end.high), -1)


cdef inline double highest_point(const Arm* arm) noexcept nogil:
    return nudged(max(arm.anchor.high, arm.end.high), 1)


cdef int add_role(Quadrature* work, Role* role, Length gap, Offset step) except -1 nogil:
    # Cuts the near arm at the panel edges of both arms.
    cdef const Arm* near = role.near
    cdef const Arm* far = role.far
    cdef Coupling* coupling = &role.coupling
    coupling.turn = -near.sign * far.sign
    coupling.near_gap = over(gap, near.unit)

    cdef Length x = ZERO, stop = near.panels[near.count - 1].stop, edge
    cdef Offset far_end
    if coupling.turn < 0:
        edge = coupling.near_gap  # halved, even where its logarithm is too large to show that
        edge = Length(0.5 * edge.size, edge.log - max(LOG_2, 1e-15 * fabs(edge.log)))
        stop = edge if shorter(edge, stop) else stop
    if isfinite(far.end.high):
        far_end = moved(role.far_end.high, role.far_end.low, step)
        edge = over(far_end.length, near.unit) if far_end.sign == near.sign else ZERO
        if coupling.turn < 0:
            x = edge
        elif shorter(edge, stop):
            stop = edge
    if not shorter(x, stop):
        return 0

    coupling.ratio = role.ratio
    coupling.far_gap = over(gap, far.unit)
    coupling.near_reach = over(step.length, near.unit).log
    coupling.far_reach = over(step.length, far.unit).log
    coupling.gain = over(step.length, gap).log
    cdef int i = panel_index(near, x), j = panel_index(far, far_distance(coupling, x))
    cdef Length far_edge = next_far_edge(coupling, far, j)
    while shorter(x, stop):
        edge = stop
        if i < near.count - 1 and shorter(near.panels[i].stop, edge):
            edge = near.panels[i].stop
        if shorter(far_edge, edge):
            edge = far_edge
        if shorter(x, edge):
            add_stretch(work, &near.panels[i], &far.panels[j], coupling, x, edge)
            x = edge
        if not shorter(x, stop):
            break
        if shorter(x, far_edge):
            i += 1
        else:
            j += <int>coupling.turn
            far_edge = next_far_edge(coupling, far, j)
    return 0


cdef inline double add_pair(Quadrature* work, Pair* pair, Offset step) except -1 nogil:
    # Returns the sum of its flat shares. The far arm is one that points towards the target.
    cdef double size = step.sign * step.length.size
    cdef double gap = (pair.gap.high + size) + pair.gap.low, share, flat = 0.0
    cdef double sign = step.sign if pair.gap.high == 0 else -1.0 if gap < 0 else 1.0
    cdef Role* role
    cdef int side
    for side in range(2):
        role = &pair.roles[side]
        if role.far.sign == sign:
            share = plain_share(role, fabs(gap), size) if is_plain(fabs(size)) else -1.0
            if share < 0:
                add_role(work, role, moved(pair.gap.high, pair.gap.low, step).length, step)
            else:
                flat += share
    return flat


cdef inline Length next_far_edge(const Coupling* coupling, const Arm* far, int j) noexcept nogil:
    # The near distance at which the far arm leaves its panel j.
    if j == (far.count - 1 if coupling.turn > 0 else 0):
        return Length(INFINITY, INFINITY)
    if coupling.turn > 0:
        return over(minus(far.panels[j].stop, coupling.far_gap), coupling.ratio)
    return over(minus(coupling.far_gap, far.panels[j].start), coupling.ratio)


cdef class Convolution(Source):
    """The sum, over pairs of curves, of their convolutions.

    A sum of two anchors within `snap` of the target's anchor counts as that anchor.
    """

    cdef list curves
    cdef double snap
    cdef Arm** rows  # for each curve: its first arm, and one past its last
    cdef Pair* pairs
    cdef Py_ssize_t curve_count, pair_count, row_room, pair_room
    cdef Quadrature quadrature

    def __init__(self, list operands, double snap):
        self.curves, self.snap = [curve for x, y in operands for curve in (x, y)], snap
        self.quadrature = new_quadrature()
        reserve(<void**>&self.rows, &self.row_room, 2 * len(self.curves), sizeof(Arm*))
        cdef Curve curve
        for curve in self.curves:
            if curve is None:
                raise TypeError("both operands must be curves")
            self.rows[2 * self.curve_count] = curve.arms
            self.rows[2 * self.curve_count + 1] = curve.arms + curve.arm_count
            self.curve_count += 1

    def __dealloc__(self):
        free(self.rows)
        free(self.pairs)
        release(&self.quadrature)

    cdef int gather(self, const Arm* target, const Request* request) except -1 nogil:
        # The pairs of arms whose sum may reach these distances.
        cdef double first = target.anchor.high + target.sign * request.distances[0].size
        cdef double last = (target.anchor.high
                            + target.sign * request.distances[request.count - 1].size)
        cdef double snap = closeness(target.anchor.high, self.snap)
        cdef double slack = snap + 1e-15 * fabs(target.anchor.high)
        cdef double low = nudged(min(first, last), -1) - slack
        cdef double high = nudged(max(first, last), 1) + slack
        cdef const Arm* a
        cdef const Arm* b
        cdef const Arm* first_b
        cdef Py_ssize_t k
        self.pair_count = 0
        for k in range(0, 2 * self.curve_count, 4):
            a, first_b = self.rows[k], self.rows[k + 3]
            while a < self.rows[k + 1]:  # as a moves up, the arms that it pairs with move down
                while first_b > self.rows[k + 2] and (
                        highest_point(a) + highest_point(first_b - 1) >= low):
                    first_b -= 1
                b = first_b
                while b < self.rows[k + 3] and lowest_point(a) + lowest_point(b) <= high:
                    self.add(a, b, target, snap)
                    b += 1
                a += 1
        return 0

    cdef int add(self, const Arm* a, const Arm* b, const Arm* target, double snap) except -1 nogil:
        reserve(<void**>&self.pairs, &self.pair_room, self.pair_count + 1, sizeof(Pair))
        cdef Pair* pair = &self.pairs[self.pair_count]
        self.pair_count += 1
        pair.gap = snapped(
            exact_difference(exact_difference(target.anchor, a.anchor), b.anchor), snap)
        cast(&pair.roles[0], a, b, target)
        cast(&pair.roles[1], b, a, target)
        return 0

    cdef int sample(self, const Arm* arm, const Request* request) except -1 nogil:
        cdef Quadrature* work = &self.quadrature
        cdef Py_ssize_t j, k
        cdef Offset step
        cdef double flat
        self.gather(arm, request)
        for j in range(request.count):
            step, flat = Offset(arm.sign, request.distances[j]), 0.0
            for k in range(self.pair_count):
                flat += add_pair(work, &self.pairs[k], step)
            if flat > 0:
                work.log_known = log_add(work.log_known,
                                         log(flat) + over(step.length, arm.unit).log)
            request.levels[j] = log_integral(work, self.lowest)
        self.shortfall = work.shortfall
        return 0

    def level(self, anchor, double unit):
        """log(unit times the value at anchor + unit)."""
        cdef Arm target = arm_of(anchor, INFINITY, unit)
        cdef Length distance = of_size(unit)
        cdef double level
        cdef Request request = Request(0, 1, &distance, &level)
        with nogil:
            self.sample(&target, &request)
        return level

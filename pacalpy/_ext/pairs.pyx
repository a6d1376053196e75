"""What one pair of arms adds to a convolution: its cuts, or a bound on them.

With X = a + su u and Y = b + sv v on two arms, and the target at T + t, the distances satisfy
su u + sv v = (T - a - b) + t. The integral runs over whichever of u and v is the smaller.
"""

from libc.math cimport INFINITY, exp, fabs, isfinite, isnan, log

from pacalpy._ext.curve cimport highest_density, panel_index
from pacalpy._ext.integrand cimport far_distance
from pacalpy._ext.lengths cimport is_plain, minus, moved, of_size, over, shorter
from pacalpy._ext.panels cimport Panel
from pacalpy._ext.double_double cimport closeness, dd_difference, snapped
from pacalpy._ext.quadrature cimport add_stretch

cdef Length ZERO = Length(0.0, -INFINITY)
cdef double LOG_2 = 0.6931471805599453


cdef void prepare(Pair* pair, const Arm* a, const Arm* b, const Arm* target,
                  double snap) noexcept nogil:
    pair.gap = snapped(dd_difference(dd_difference(target.anchor, a.anchor), b.anchor),
                       closeness(target.anchor.high, snap))
    cast(&pair.roles[0], a, b, target)
    cast(&pair.roles[1], b, a, target)


cdef double role_bound(const Arm* near, const Arm* far, double least, double most) noexcept nogil:
    # Near mass times far density, for gaps from least to most in the far arm's direction.
    cdef double reach = near.panels[near.count - 1].stop.size * near.unit.size
    cdef double log_mass = -INFINITY
    cdef int i
    if most < 0:
        return -INFINITY
    if near.sign == far.sign:
        least = max(0.5 * least, least - reach)
    else:
        most += reach
    least, most = least / far.unit.size, most / far.unit.size
    if least > 1.000001 * far.panels[far.count - 1].stop.size:
        return -INFINITY
    if not (is_plain(least) and is_plain(most)):
        return INFINITY
    for i in range(near.count):
        if isnan(near.panels[i].log_mass):
            return INFINITY
        log_mass = max(log_mass, near.panels[i].log_mass)
    return log_mass + log(near.count) + highest_density(far, of_size(least), of_size(most))


cdef double pair_bound(const Arm* a, const Arm* b, double low, double high) noexcept nogil:
    cdef double slack = 1e-15 * (fabs(a.anchor.high) + fabs(b.anchor.high))
    low -= a.anchor.high + b.anchor.high + slack
    high -= a.anchor.high + b.anchor.high - slack
    return LOG_2 + max(
        role_bound(a, b, low, high) if b.sign > 0 else role_bound(a, b, -high, -low),
        role_bound(b, a, low, high) if a.sign > 0 else role_bound(b, a, -high, -low))


cdef void cast(Role* role, const Arm* near, const Arm* far, const Arm* target) noexcept nogil:
    role.near, role.far, role.ratio = near, far, over(near.unit, far.unit)
    role.far_end = dd_difference(dd_difference(target.anchor, near.anchor), far.end)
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


cdef double add_pair(Quadrature* work, Pair* pair, Offset step) except -1 nogil:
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

"""The density of a sum: at each point, the sum over the pairs of arms that can reach it."""

from libc.math cimport INFINITY, fabs, isnan, log
from libc.stdlib cimport qsort

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.curve cimport Arm, Curve
from pacalpy._ext.lengths cimport Offset, log_add, over
from pacalpy._ext.pairs cimport Pair, add_pair, pair_bound, prepare
from pacalpy._ext.double_double cimport closeness
from pacalpy._ext.quadrature cimport Quadrature, log_integral, new_quadrature, release
from pacalpy._ext.sources cimport Request, Source

cdef int MANY_PAIRS = 24  # from here on it pays to bound each pair first


cdef struct Candidate:
    const Arm* a
    const Arm* b
    double bound  # above the logarithm of what it adds to the density, over a whole request


cdef int by_falling_bound(const void* first, const void* second) noexcept nogil:
    cdef double a = (<const Candidate*>first).bound, b = (<const Candidate*>second).bound
    return (a < b) - (a > b)


cdef inline double nudged(double x, double side) noexcept nogil:
    # Past anything that rounding may have taken for x.
    return x * (1 + 1e-15 * side if x > 0 else 1 - 1e-15 * side)


cdef inline double lowest_point(const Arm* arm) noexcept nogil:
    return nudged(min(arm.anchor.high, arm.end.high), -1)


cdef inline double highest_point(const Arm* arm) noexcept nogil:
    return nudged(max(arm.anchor.high, arm.end.high), 1)


cdef class Convolution(Source):
    """The sum, over pairs of curves, of their convolutions.

    A sum of two anchors within `snap` of the target's anchor counts as that anchor.
    """

    cdef list curves
    cdef double snap
    cdef Arm** rows  # for each curve: its first arm, and one past its last
    cdef Candidate* candidates
    cdef Pair* pairs  # made from the first pair_count candidates
    cdef Py_ssize_t curve_count, candidate_count, pair_count, row_room, candidate_room, pair_room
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
        free(self.candidates)
        free(self.pairs)
        release(&self.quadrature)

    cdef int gather(self, const Arm* target, const Request* request) except -1 nogil:
        # The pairs of arms whose sum may reach these distances, with the greatest bounds first.
        cdef double first = target.anchor.high + target.sign * request.distances[0].size
        cdef double last = (target.anchor.high
                            + target.sign * request.distances[request.count - 1].size)
        cdef double slack = closeness(target.anchor.high, self.snap) + 1e-15 * fabs(
            target.anchor.high)
        cdef double low = nudged(min(first, last), -1) - slack
        cdef double high = nudged(max(first, last), 1) + slack
        cdef const Arm* a
        cdef const Arm* b
        cdef const Arm* first_b
        cdef Py_ssize_t k
        self.candidate_count = self.pair_count = 0
        for k in range(0, 2 * self.curve_count, 4):
            a, first_b = self.rows[k], self.rows[k + 3]
            while a < self.rows[k + 1]:  # as a moves up, the arms that it pairs with move down
                while first_b > self.rows[k + 2] and (
                        highest_point(a) + highest_point(first_b - 1) >= low):
                    first_b -= 1
                b = first_b
                while b < self.rows[k + 3] and lowest_point(a) + lowest_point(b) <= high:
                    reserve(<void**>&self.candidates, &self.candidate_room,
                            self.candidate_count + 1, sizeof(Candidate))
                    self.candidates[self.candidate_count] = Candidate(a, b, INFINITY)
                    self.candidate_count += 1
                    b += 1
                a += 1
        # All at once, since cuts point into the pairs while more of them are being prepared.
        reserve(<void**>&self.pairs, &self.pair_room, self.candidate_count, sizeof(Pair))
        if self.candidate_count > MANY_PAIRS:
            for k in range(self.candidate_count):
                self.candidates[k].bound = pair_bound(self.candidates[k].a, self.candidates[k].b,
                                                      low, high)
                if isnan(self.candidates[k].bound):
                    self.candidates[k].bound = INFINITY
            qsort(self.candidates, self.candidate_count, sizeof(Candidate), by_falling_bound)
        return 0

    cdef void prepare_next(self, const Arm* target) noexcept nogil:
        cdef const Candidate* candidate = &self.candidates[self.pair_count]
        prepare(&self.pairs[self.pair_count], candidate.a, candidate.b, target, self.snap)
        self.pair_count += 1

    cdef double level_at(self, const Arm* arm, Offset step) except? -1 nogil:
        # Pairs are taken in ever larger batches, until those left cannot matter.
        cdef Quadrature* work = &self.quadrature
        cdef Py_ssize_t k = 0, stop
        cdef double level = -INFINITY, needed = -INFINITY, flat
        while k < self.candidate_count and self.candidates[k].bound > needed:
            stop, flat = min(4 * k + MANY_PAIRS, self.candidate_count), 0.0
            work.log_known = level
            while k < stop and self.candidates[k].bound > needed:
                if k == self.pair_count:
                    self.prepare_next(arm)
                flat += add_pair(work, &self.pairs[k], step)
                k += 1
            if flat > 0:
                work.log_known = log_add(work.log_known,
                                         log(flat) + over(step.length, arm.unit).log)
            level = log_integral(work, self.lowest)
            needed = (max(level, self.lowest) - step.length.log - 1e-12 * fabs(step.length.log)
                      - 38 - log(self.candidate_count))
        return level

    cdef int sample(self, const Arm* arm, const Request* request) except -1 nogil:
        cdef int j
        self.gather(arm, request)
        for j in range(request.count):
            request.levels[j] = self.level_at(arm, Offset(arm.sign, request.distances[j]))
        self.shortfall = self.quadrature.shortfall
        return 0

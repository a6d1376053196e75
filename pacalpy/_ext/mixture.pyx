"""A weighted sum of shifted and scaled curves."""

from libc.math cimport INFINITY, exp, fabs, log

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.curve cimport Arm, Curve, Place, highest_density
from pacalpy._ext.doubles cimport HUGE
from pacalpy._ext.lengths cimport Length, Offset, is_plain, of_size, over
from pacalpy._ext.double_double cimport dd_t, closeness, dd_difference, dd_of, dd_quotient
from pacalpy._ext.sources cimport Request, Source
from pacalpy._ext.vector cimport LANES, lanes

from operator import itemgetter

cdef double NEGLIGIBLE = 40.0


cdef struct Term:
    void* curve  # the Mixture holds a reference to it
    double log_weight
    dd_t factor
    dd_t shift
    Length stretch  # |factor|
    double snap  # the rounding of the curve's shortest length
    double low  # outside these the term is too deep to matter
    double high
    double highest_yet  # of this term and all before it


cdef struct Share:
    # A term, as seen from one request.
    const Term* term
    dd_t origin
    double sign
    double snap
    double bound
    Place first
    Place last


cdef double bound_between(Place first, Place last) noexcept nogil:
    # Above log f between two places, or infinity if they are on different arms.
    if first.arm != last.arm or first.index != last.index:
        return INFINITY
    if first.arm == NULL:
        return -INFINITY
    if first.r.log > last.r.log:
        first, last = last, first
    return highest_density(first.arm, first.r, last.r)


cdef class Mixture(Source):
    """Terms are (curve, log weight, factor, shift, low, high).

    Each is the density of factor X + shift, and counts only between low and high.
    """

    cdef list curves
    cdef double snap
    cdef Term* terms
    cdef Share* shares
    cdef Py_ssize_t count, term_room, share_room

    def __init__(self, list terms, double snap):
        self.curves, self.snap = [], snap
        reserve(<void**>&self.terms, &self.term_room, len(terms), sizeof(Term))
        reserve(<void**>&self.shares, &self.share_room, len(terms), sizeof(Share))
        cdef double highest = -INFINITY
        for curve, log_weight, factor, shift, low, high in sorted(terms, key=itemgetter(4)):
            highest = max(highest, high)
            self.curves.append(<Curve?>curve)
            self.terms[len(self.curves) - 1] = Term(
                <void*>curve, log_weight, dd_of(factor), dd_of(shift),
                of_size(fabs(float(factor))), 1e-15 * curve.finest, low, high, highest)
        self.count = len(terms)

    def __dealloc__(self):
        free(self.terms)
        free(self.shares)

    cdef inline Offset step(self, const Share* share, Length distance) noexcept nogil:
        return Offset(share.sign, over(distance, share.term.stretch))

    cdef Py_ssize_t gather(self, const Arm* arm, const Request* request) noexcept nogil:
        # The terms that reach these distances, with the one of the greatest bound first.
        cdef Length nearest = request.distances[0], farthest = request.distances[request.count - 1]
        cdef double a = arm.anchor.high + arm.sign * nearest.size
        cdef double b = arm.anchor.high + arm.sign * farthest.size
        cdef double low = min(a, b), high = max(a, b)
        cdef Py_ssize_t k, count = 0, first = 0, size = self.count
        cdef const Term* term
        cdef Share* share
        while size > 1:
            first += size // 2 * (self.terms[first + size // 2].highest_yet < low)
            size -= size // 2
        for k in range(first, self.count):
            term = &self.terms[k]
            if term.low > high:
                break
            if term.high < low:
                continue
            share = &self.shares[count]
            share.term, share.sign = term, arm.sign if term.factor.high > 0 else -arm.sign
            share.origin = dd_difference(arm.anchor, term.shift)
            if term.factor.high != 1:
                share.origin = dd_quotient(share.origin, term.factor)
            share.snap = (closeness(arm.anchor.high, self.snap) / term.stretch.size
                          + min(1e-31 * fabs(share.origin.high), term.snap))
            share.first = (<Curve>term.curve).locate(share.origin, self.step(share, nearest),
                                                     share.snap)
            share.last = (<Curve>term.curve).locate(share.origin, self.step(share, farthest),
                                                    share.snap)
            share.bound = (bound_between(share.first, share.last)
                           + term.log_weight - term.stretch.log)
            if share.bound > self.shares[0].bound:
                share[0], self.shares[0] = self.shares[0], share[0]
            count += 1
        return count

    cdef void evaluate(self, const Share* share, const Request* request, const double* sizes,
                       double* levels) noexcept nogil:
        # Vector loops serve for each run of nodes in one smooth panel, and scalar code elsewhere.
        cdef const Term* term = share.term
        cdef Place place = share.first
        cdef double r[LANES]
        cdef double series[LANES]
        cdef double slope, constant
        cdef dd_t gap
        cdef int j = 0, k
        while j < request.count:
            if place.arm != NULL and not place.panel.in_logs and place.panel.power == 1 and (
                    is_plain(sizes[j]) and is_plain(place.r.size)):
                gap = dd_difference(share.origin, place.arm.anchor)
                slope = place.arm.sign / place.arm.unit.size
                lanes.affine(share.sign / term.stretch.size, sizes, gap.high, series)
                lanes.affine(slope, series, slope * gap.low, r)
                for k in range(LANES):
                    series[k] = 0.0
                lanes.chebyshev(place.panel.coefficients, place.panel.terms, place.panel.centre,
                                place.panel.scale, r, series)
                constant = term.log_weight - term.stretch.log - place.arm.unit.log
                if fabs(term.stretch.log) + fabs(place.arm.unit.log) < 8:
                    k = j
                    while j < request.count and (
                            j == k or place.panel.start.size < r[j] < place.panel.stop.size):
                        levels[j] = series[j] + (constant + request.distances[j].log)
                        j += 1
                    if j < request.count:
                        place = (<Curve>term.curve).locate(
                            share.origin, self.step(share, request.distances[j]),
                            share.snap)
                    continue
            levels[j] = term.log_weight + (<Curve>term.curve).level(
                share.origin, self.step(share, request.distances[j]), share.snap)
            j += 1
            place.arm = NULL

    cdef int sample(self, const Arm* arm, const Request* request) except -1 nogil:
        # Each node's sum is kept as total * exp(peak).
        cdef double sizes[LANES]
        cdef double levels[LANES]
        cdef double peak[LANES]
        cdef double heights[LANES]
        cdef double total[LANES]
        cdef double least = -INFINITY  # of the logarithm of the density so far
        cdef Py_ssize_t k
        cdef int j
        for j in range(LANES):
            sizes[j] = request.distances[min(j, request.count - 1)].size
            peak[j], total[j], levels[j] = -HUGE, 0.0, 0.0
        for k in range(self.gather(arm, request)):
            if self.shares[k].bound <= least - NEGLIGIBLE - 1e-12 * fabs(least):
                continue
            self.evaluate(&self.shares[k], request, sizes, levels)
            least = INFINITY
            for j in range(request.count):
                if levels[j] > peak[j]:
                    total[j] *= exp(peak[j] - levels[j])
                    peak[j] = levels[j]
                levels[j] -= peak[j]
                least = min(least, peak[j] - request.distances[j].log)
            lanes.exp(levels, 0.0, heights)
            lanes.accumulate(1.0, heights, total)
        for j in range(request.count):
            request.levels[j] = peak[j] + log(total[j]) if peak[j] > -HUGE else -INFINITY
        return 0

# Newton's method for a positive distance, with bisection wherever that leaves the bracket or makes
# slow progress. The caller evaluates, so that many searches can advance side by side.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, log, sqrt

cdef enum:
    MOST_ROUNDS = 120


cdef struct Bracket:
    double low
    double high
    double turn  # 1 if the function rises, -1 if it falls, and 0 once the search has ended
    double x
    double last  # the relative sizes of the last two steps
    double before_last


cdef inline double middle(double low, double high) noexcept nogil:
    # Half-way in the logarithm, since a bracket may span hundreds of decades.
    return sqrt(low) * sqrt(high) if high > 4 * low else 0.5 * (low + high)


cdef inline Bracket bracket(double low, double high, bint rising, double guess) noexcept nogil:
    if not low < guess < high:
        guess = 0.5 * high if low < 1e-100 * high else middle(low, high)
    return Bracket(low, high, 1.0 if rising else -1.0, guess, INFINITY, INFINITY)


cdef inline double stride(double x, double new) noexcept nogil:
    return fabs(new - x) / x if fabs(new - x) < 0.1 * x else fabs(log(new / x))


cdef inline void advance(Bracket* search, double value, double slope,
                         double tolerance) noexcept nogil:
    # The search ends with a relative step below the tolerance, if that is quadratic convergence.
    cdef double x = search.x, new = x - value / slope, size = stride(x, new)
    if value == 0:
        search.turn = 0.0
        return
    if search.turn * value < 0:
        search.low = x
    else:
        search.high = x
    cdef bint is_good = search.low <= new <= search.high and size < 0.4 * search.before_last
    if not (isfinite(slope) and (is_good or size <= DBL_EPSILON)):
        new = middle(search.low, search.high)
        size = stride(x, new)
    if not size > DBL_EPSILON or size <= min(tolerance, 1e-3 * search.last) and (
            search.last < INFINITY):
        search.turn = 0.0
    search.x, search.last, search.before_last = new, size, search.last

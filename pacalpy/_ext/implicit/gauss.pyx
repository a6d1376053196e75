"""Gauss's rule on many panels of a positive function that is given by its logarithm."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, log

from pacalpy._ext.doubles cimport HUGE
from pacalpy._ext.vector cimport LANES, lanes

import numpy as np
from numpy.polynomial import legendre

cpdef enum Variable:  # of the integral over a panel, in terms of the distance
    PLAIN
    LOGARITHM
    ROOT

cdef enum:
    DEGREE = 6  # of that root
    WATCHED = 6  # the last coefficients, from which the error is judged

WIDE = 6.0  # a ratio of distances


cdef class Rule:
    """With so many nodes. A panel is a range of distances and a `Variable`."""

    cdef int size
    cdef double wide
    cdef double nodes[LANES]
    cdef double weights[LANES]
    cdef double rooted[LANES]  # the nodes to the power DEGREE, and the log of that map's slope
    cdef double log_slopes[LANES]
    cdef double last[WATCHED][LANES]  # from the values to those coefficients

    def __init__(self, int size):
        if not WATCHED <= size <= LANES:
            raise ValueError(f"need from {WATCHED} to {LANES} nodes")
        x, w = legendre.leggauss(size)
        basis = legendre.legvander(x, size - 1)
        self.size, self.wide = size, WIDE
        cdef int i, j
        for j in range(size):
            self.nodes[j], self.weights[j] = 0.5 * (x[j] + 1), 0.5 * w[j]
            self.rooted[j] = self.nodes[j] ** <int>DEGREE
            self.log_slopes[j] = log(DEGREE * self.rooted[j] / self.nodes[j])
            for i in range(WATCHED):
                self.last[i][j] = basis[j, size - WATCHED + i] * w[j] * size**0.5

    def points(self, const double[::1] low, const double[::1] high, const Py_ssize_t[::1] variable):
        """A row of distances for each panel."""
        require_alike(low, high, variable)
        result = np.empty((low.shape[0], self.size))
        cdef double[:, ::1] out = result
        cdef double steps[LANES]
        cdef double x[LANES]
        cdef Py_ssize_t i
        cdef int j
        for i in range(low.shape[0]):
            if variable[i] == LOGARITHM:
                lanes.affine(0.5 * log_ratio(low[i], high[i]), self.nodes, 0.0, steps)
                lanes.exp(steps, 0.0, x)  # of half the step, which cannot overflow
                for j in range(self.size):
                    x[j] = low[i] * x[j] * x[j]
            else:
                lanes.affine(high[i] - low[i],
                             &self.rooted[0] if variable[i] == ROOT else &self.nodes[0], low[i], x)
            for j in range(self.size):
                out[i, j] = x[j]
        return result

    def integrals(self, const double[::1] low, const double[::1] high,
                  const Py_ssize_t[::1] variable, const double[:, ::1] logs):
        """The logarithms of each panel's integral and of its error. Nan counts as nothing."""
        require_alike(low, high, variable)
        if logs.shape[0] != low.shape[0] or logs.shape[1] != self.size:
            raise ValueError("need a value at each of the points")
        result = np.empty((2, low.shape[0]))
        cdef double[:, ::1] out = result
        cdef double terms[LANES]
        cdef double width, start
        cdef Py_ssize_t i
        cdef int j
        for i in range(low.shape[0]):
            width = log_ratio(low[i], high[i]) if variable[i] == LOGARITHM else high[i] - low[i]
            start = log(width) + (log(low[i]) if variable[i] == LOGARITHM else 0.0)
            for j in range(LANES):
                terms[j] = start + logs[i, j] if j < self.size and logs[i, j] < INFINITY else (
                    -INFINITY)
            if variable[i] == LOGARITHM:
                lanes.accumulate(width, self.nodes, terms)
            elif variable[i] == ROOT:
                lanes.accumulate(1.0, self.log_slopes, terms)
            self.judge(terms, low[i], high[i], variable[i], &out[0, i], &out[1, i])
        return result

    cdef void judge(self, const double* terms, double low, double high, int variable,
                    double* log_integral, double* log_error) noexcept nogil:
        cdef double top = lanes.largest(terms)
        if not top > -INFINITY:
            log_integral[0] = log_error[0] = -INFINITY
            return
        cdef double values[LANES]
        cdef double coefficients[WATCHED]
        cdef int i
        lanes.exp(terms, top, values)
        for i in range(WATCHED):
            coefficients[i] = fabs(self.sum(self.last[i], values))
        cdef double earlier = max(coefficients[0], coefficients[1])
        cdef double tail = max(coefficients[WATCHED - 2], coefficients[WATCHED - 1])

        # The rule is exact to twice the degree of these coefficients, so their decay goes on
        # helping. Beside an anchor they may hide a weak singularity, whose own decay is slow.
        cdef bint is_beside = variable != LOGARITHM and high > self.wide * low
        cdef double error = 0.0
        if tail >= 4 * DBL_EPSILON * (12 + fabs(top) + fabs(log(high))):
            error = tail * min(max((tail / earlier) ** 4, 1e-3 if is_beside else 1e-5), 1.0)
        if variable == ROOT:  # a pole looks smooth, but may be rounded off before the first node
            error += 0.1 * tail * (error > 0) + values[0] * self.nodes[0]
        log_integral[0] = top + log(self.sum(self.weights, values))
        log_error[0] = max(top + log(error) + self.hidden(terms, top, is_beside),
                           self.highest_spike(terms))

    cdef double highest_spike(self, const double* terms) noexcept nogil:
        # How high the function may reach beside any node that stands far above its neighbours. A
        # copula's ridge is such a spike, with straight flanks in the logarithm.
        cdef double highest = -INFINITY, rise
        cdef int j
        for j in range(1, self.size - 1):
            rise = terms[j] - 0.5 * (terms[j - 1] + terms[j + 1])
            if 4 < rise < INFINITY and terms[j] >= max(terms[j - 1], terms[j + 1]):
                highest = max(highest, terms[j] + rise)
        return highest

    cdef double hidden(self, const double* terms, double top, bint is_beside) noexcept nogil:
        # The log of the height of a peak that may hide beside the best node, or between the anchor
        # and the first.
        cdef int best = 0
        while terms[best] != top:
            best += 1
        cdef double rise = 0.25 * (2 * top - terms[best - 1 if best > 0 else 1]
                                   - terms[best + 1 if best < self.size - 1 else best - 1])
        if not isfinite(rise):
            rise = 0.0
        if is_beside and terms[0] - terms[1] > log(self.nodes[1] / self.nodes[0]):
            return 60 + 10 * rise
        return max(rise - 2, 0.0)

    cdef inline double sum(self, const double* weights, const double* values) noexcept nogil:
        cdef double even = 0.0, odd = 0.0
        cdef int j
        for j in range(0, self.size, 2):  # a weight past the last node is 0
            even += weights[j] * values[j]
            odd += weights[j + 1] * values[j + 1]
        return even + odd


cdef inline double log_ratio(double low, double high) noexcept nogil:
    return log(high / low) if high < HUGE * low else log(high) - log(low)


cdef int require_alike(const double[::1] low, const double[::1] high,
                       const Py_ssize_t[::1] variable) except -1:
    if not low.shape[0] == high.shape[0] == variable.shape[0]:
        raise ValueError("the arrays differ in length")
    return 0

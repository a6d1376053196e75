"""A density and its tails at rows of positions, each row on one side of one anchor.

Neighbours in a row mostly share a panel, which is then looked up once and summed as a vector.
"""

from libc.math cimport INFINITY, exp, log1p

from pacalpy._ext.curve cimport Curve, Place, log_density_in
from pacalpy._ext.lengths cimport Length, Offset, is_plain, of_size
from pacalpy._ext.masses cimport Masses
from pacalpy._ext.panels cimport Panel
from pacalpy._ext.double_double cimport dd_t, closeness, dd_difference, snapped
from pacalpy._ext.quadrature cimport Quadrature, new_quadrature, release
from pacalpy._ext.vector cimport LANES, lanes

import numpy as np


cdef struct Run:
    # Neighbours that lie in one panel, or a single position that lies in none.
    Place place  # of the first
    int count
    double sizes[LANES]  # their distances in the arm's unit, and the logarithms of those
    double logs[LANES]


cdef class Readings:
    """The positions (high + low) + sign size, where `size` has a row for each anchor.

    `log_size` is needed, and has that shape, only if a size may be beyond the range of doubles.
    """

    cdef const double[::1] high, low, sign
    cdef const double[:, ::1] size, log_size
    cdef double snap

    def __init__(self, high, low, sign, size, log_size, double snap):
        self.high, self.low, self.sign, self.size, self.snap = high, low, sign, size, snap
        self.log_size = log_size
        if not (len(high) == len(low) == len(sign) == len(size)
                and (log_size is None or log_size.shape == size.shape)):
            raise ValueError("the arrays differ in length")

    cdef void find_run(self, Curve curve, Py_ssize_t i, int start, Run* run) noexcept nogil:
        cdef dd_t origin = dd_t(self.high[i], self.low[i])
        cdef double snap = closeness(origin.high, self.snap), size = self.size[i, start], r
        cdef Length first = of_size(size) if self.log_size is None else Length(
            size, self.log_size[i, start])
        run.place, run.count = curve.locate(origin, Offset(self.sign[i], first), snap), 1
        if run.place.arm == NULL:
            return
        cdef const Panel* panel = run.place.panel
        cdef dd_t gap = snapped(dd_difference(origin, run.place.arm.anchor), snap)
        cdef double unit = run.place.arm.sign * run.place.arm.unit.size
        cdef Py_ssize_t most = min(<Py_ssize_t>LANES, self.size.shape[1] - start)
        while is_plain(run.place.r.size) and run.count < most:
            r = ((gap.high + self.sign[i] * self.size[i, start + run.count]) + gap.low) / unit
            if not (panel.start.size < r < panel.stop.size and is_plain(r)):
                break
            run.sizes[run.count] = r
            run.count += 1
        run.sizes[0] = run.place.r.size
        if run.count > 1:
            lanes.log(run.sizes, run.logs)
        run.logs[0] = run.place.r.log

    def log_densities(self, Curve curve not None):
        result = np.empty((self.size.shape[0], self.size.shape[1]))
        cdef double[:, ::1] out = result
        cdef Run run = blank_run()
        cdef Py_ssize_t i
        cdef int start
        with nogil:
            for i in range(out.shape[0]):
                start = 0
                while start < out.shape[1]:
                    self.find_run(curve, i, start, &run)
                    sum_run(&run, &out[i, start])
                    start += run.count
        return result

    def log_tails(self, Masses below not None, Masses above not None):
        """The logarithms of the shares of the mass below and above. The lesser is summed."""
        if below.curve is not above.curve:
            raise ValueError("the masses are of different curves")
        result = np.empty((2, self.size.shape[0], self.size.shape[1]))
        cdef double[:, :, ::1] out = result
        cdef Run run = blank_run()
        cdef Quadrature work = new_quadrature()
        cdef double share
        cdef Py_ssize_t i
        cdef int j, start, upper = 0
        try:
            for i in range(out.shape[1]):
                start = 0
                while start < out.shape[2]:
                    self.find_run(below.curve, i, start, &run)
                    for j in range(run.count):
                        run.place.r = Length(run.sizes[j], run.logs[j])
                        share = log_share(above if upper else below, &work, run.place)
                        if share > -0.6:
                            upper = not upper
                            share = log_share(above if upper else below, &work, run.place)
                        out[upper, i, start + j] = share
                        out[1 - upper, i, start + j] = log1p(-exp(share))
                    start += run.count
        finally:
            release(&work)
        return result


cdef Run blank_run() noexcept:
    cdef Run run
    cdef int j
    for j in range(LANES):
        run.sizes[j], run.logs[j] = 1.0, 0.0
    return run


cdef inline double log_share(Masses masses, Quadrature* work, Place place) except? -1:
    return masses.at_place(work, place) - masses.log_total


cdef void sum_run(Run* run, double* out) noexcept nogil:
    cdef const Panel* panel = run.place.panel
    cdef double total[LANES]
    cdef int j
    if run.count == 1:
        out[0] = log_density_in(run.place.arm, panel, run.place.r) if panel else -INFINITY
        return
    lanes.affine(-1.0 if panel.in_logs else panel.power - 1, run.logs, -run.place.arm.unit.log,
                 total)
    lanes.chebyshev(panel.coefficients, panel.terms, panel.centre, panel.scale,
                    &run.logs[0] if panel.in_logs else &run.sizes[0], total)
    for j in range(run.count):
        out[j] = total[j]

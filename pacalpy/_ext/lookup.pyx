"""Quick, rough quantiles for sampling: linear interpolation in a table."""

from libc.math cimport copysign, fabs, sqrt

import numpy as np


def probabilities(const double[::1] places):
    """Those at places from 0 to 1 of a table, which are even in the fourth root of either tail."""
    away = 2 * np.asarray(places) - 1
    tail = 0.5 * (1 - np.abs(away)) ** 4
    return np.clip(np.where(away < 0, tail, 1 - tail), 2.0**-60, 1 - 2.0**-53)


def looked_up(const double[::1] table, const double[::1] p):
    """The quantiles of p, from those of the `probabilities` at evenly spaced places."""
    if table.shape[0] < 2:
        raise ValueError("a table needs two entries")
    result = np.empty(p.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i, cell, last = table.shape[0] - 2
    cdef double half = 0.5 * (last + 1), place
    with nogil:
        for i in range(p.shape[0]):
            place = half + half * copysign(1 - sqrt(sqrt(1 - fabs(2 * p[i] - 1))), p[i] - 0.5)
            cell = min(<Py_ssize_t>place, last) if place > 0 else 0
            out[i] = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
    return result

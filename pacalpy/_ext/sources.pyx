"""What a fit samples: the base of the compiled sources, and a source written in Python."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport time
from libc.math cimport INFINITY, fabs

from pacalpy._ext.curve cimport arm_of
from pacalpy._ext.lengths cimport of_size

import numpy as np


cdef class Source:
    """A function that gives its level at distances along the arms of the curve being fitted."""

    def __cinit__(self):
        self.lowest, self.farthest, self.last_look = -INFINITY, 1e130, time()

    cdef int sample(self, const Arm* arm, const Request* request) except -1 nogil:
        with gil:
            raise TypeError(f"{type(self).__name__} cannot be sampled one arm at a time")

    cdef int sample_all(self, const Arm* arms, const Request* requests,
                        Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            self.sample(&arms[requests[i].index], &requests[i])
            if fabs(time() - self.last_look) > 0.1:  # seldom, since it takes the GIL
                self.last_look = time()
                with gil:
                    PyErr_CheckSignals()
        return 0

    def level(self, anchor, double unit):
        """log(unit times the value at anchor + unit)."""
        cdef Arm target = arm_of(anchor, INFINITY, unit)
        cdef Length distance = of_size(unit)
        cdef double level
        cdef Request request = Request(0, 1, &distance, &level)
        with nogil:
            self.sample_all(&target, &request, 1)
        return level


cdef class Callback(Source):
    """Calls function(arm numbers, distances, their logarithms) once for each round of a fit."""

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int sample_all(self, const Arm* arms, const Request* requests,
                        Py_ssize_t count) except -1 nogil:
        with gil:
            return self.call(requests, count)

    cdef int call(self, const Request* requests, Py_ssize_t count) except -1:
        cdef Py_ssize_t i, j, k = 0, total = 0
        for i in range(count):
            total += requests[i].count
        arrays = np.empty(total, np.intp), np.empty(total), np.empty(total)
        cdef Py_ssize_t[::1] index = arrays[0]
        cdef double[::1] size = arrays[1], log_size = arrays[2]
        for i in range(count):
            for j in range(requests[i].count):
                index[k] = requests[i].index
                size[k], log_size[k] = requests[i].distances[j].size, requests[i].distances[j].log
                k += 1
        cdef const double[:] levels = self.function(*arrays)
        if levels.shape[0] != total:
            raise ValueError(f"asked for {total} levels, got {levels.shape[0]}")
        k = 0
        for i in range(count):
            for j in range(requests[i].count):
                requests[i].levels[j] = levels[k]
                k += 1
        return 0

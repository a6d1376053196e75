cimport cython

from pacalpy._ext.implicit.intervals cimport Interval
from pacalpy._ext.vector cimport dd_row

cdef enum:
    MOST_INPUTS = 4  # three variables and z


cdef struct Step:
    int operation
    int first  # the registers that it reads
    int second
    double constant
    int inputs  # has bit k set if it depends on input k


@cython.final
cdef class Tape:
    cdef Step* steps  # one for each register. The inputs come first
    cdef dd_row* rows
    cdef Interval* intervals
    cdef int* outputs
    cdef int size, output_count
    cdef int known[MOST_INPUTS]  # how many places of each input the rows were computed from

    cdef int run(self, const dd_row* inputs, int n) noexcept nogil
    cdef void bound(self, const Interval* inputs, double slack) noexcept nogil

    cdef inline const double* values(self, int output) noexcept nogil:
        return self.rows[self.outputs[output]].high

    cdef inline Interval bounds(self, int output) noexcept nogil:
        return self.intervals[self.outputs[output]]


cdef int load(dd_row* inputs, const double[:, :] high, const double[:, :] low,
              Py_ssize_t start) except -1

"""Formulas as lists of steps, which are run on rows of double-doubles or on intervals."""

from libc.math cimport atan, exp, floor
from libc.string cimport memcmp

from pacalpy._ext.buffers cimport calloc, free
from pacalpy._ext.implicit.intervals cimport (
    interval_log, interval_power, interval_product, interval_sigmoid, interval_sum, interval_wave,
)
from pacalpy._ext.implicit.dd_rows cimport (
    fill, row_atan, row_exp, row_log, row_power, row_sigmoid, row_wave,
)
from pacalpy._ext.double_double cimport dd_t
from pacalpy._ext.vector cimport LANES, lanes

import numpy as np

cdef enum:
    NUMBER, ADD, MULTIPLY, POWER, EXP, LOG, SIN, COS, ATAN, SIGMOID

OPERATIONS = ("number", "add", "multiply", "power", "exp", "log", "sin", "cos", "atan", "sigmoid")
INPUTS = MOST_INPUTS


cdef class Tape:
    """Each step is (operation, first, second, constant), and fills the next register.

    A tape keeps its last results, and redoes only the steps whose inputs have changed.
    """

    def __init__(self, list steps, list outputs):
        self.size, self.output_count = MOST_INPUTS + len(steps), len(outputs)
        self.steps = <Step*>calloc(self.size, sizeof(Step))
        self.rows = <dd_row*>calloc(self.size, sizeof(dd_row))
        self.intervals = <Interval*>calloc(self.size, sizeof(Interval))
        self.outputs = <int*>calloc(self.output_count + 1, sizeof(int))
        if not (self.steps and self.rows and self.intervals and self.outputs):
            raise MemoryError()
        cdef int i, first, second
        for i in range(MOST_INPUTS):
            self.steps[i].inputs = 1 << i
        for i, (name, first, second, constant) in enumerate(steps, MOST_INPUTS):
            if not (0 <= first < i and 0 <= second < i):
                raise ValueError(f"step {i} reads a register that is not filled yet")
            self.steps[i] = Step(OPERATIONS.index(name), first, second, constant,
                                 self.steps[first].inputs | self.steps[second].inputs)
            if self.steps[i].operation == NUMBER:
                self.steps[i].inputs = 0
                fill(&self.rows[i], dd_t(constant, 0.0))
        for i, first in enumerate(outputs):
            if not 0 <= first < self.size:
                raise ValueError(f"there is no register {first}")
            self.outputs[i] = first

    def __dealloc__(self):
        free(self.steps)
        free(self.rows)
        free(self.intervals)
        free(self.outputs)

    cdef int run(self, const dd_row* inputs, int n) noexcept nogil:
        # Returns the work for each place, in sums and products.
        cdef int i, changed = 0, work = MOST_INPUTS
        for i in range(MOST_INPUTS):
            if (n > self.known[i] or memcmp(inputs[i].high, self.rows[i].high, n * sizeof(double))
                    or memcmp(inputs[i].low, self.rows[i].low, n * sizeof(double))):
                self.rows[i], self.known[i] = inputs[i], n
                changed |= 1 << i
        for i in range(MOST_INPUTS, self.size):
            if self.steps[i].inputs & changed:
                on_rows(&self.steps[i], self.rows, &self.rows[i], n)
                work += cost(&self.steps[i])
        return work

    cdef void bound(self, const Interval* inputs, double slack) noexcept nogil:
        cdef int i
        for i in range(MOST_INPUTS):
            self.intervals[i] = inputs[i]
        for i in range(MOST_INPUTS, self.size):
            self.intervals[i] = on_intervals(&self.steps[i], self.intervals, slack)

    def at(self, const double[:, :] high, const double[:, :] low):
        """The high and the low parts of the outputs, from a row of each for every input."""
        result = np.empty((2, self.output_count, high.shape[1]))
        cdef double[:, :, ::1] out = result
        cdef dd_row inputs[MOST_INPUTS]
        cdef Py_ssize_t start
        cdef int i, j, n
        for start in range(0, high.shape[1], <Py_ssize_t>LANES):
            n = load(inputs, high, low, start)
            self.run(inputs, n)
            for i in range(self.output_count):
                for j in range(n):
                    out[0, i, start + j] = self.rows[self.outputs[i]].high[j]
                    out[1, i, start + j] = self.rows[self.outputs[i]].low[j]
        return result

    def over(self, list box):
        """Bounds (low, high) on the outputs, from bounds on the inputs."""
        cdef Interval inputs[MOST_INPUTS]
        cdef int i
        for i in range(MOST_INPUTS):
            inputs[i].low, inputs[i].high = box[i] if i < len(box) else (0.0, 0.0)
        self.bound(inputs, 0.0)
        return [(self.bounds(i).low, self.bounds(i).high) for i in range(self.output_count)]


cdef int load(dd_row* inputs, const double[:, :] high, const double[:, :] low,
              Py_ssize_t start) except -1:
    # Fills all the inputs from the columns that begin at `start`, and says how many it took.
    if not (low.shape[0] == high.shape[0] <= MOST_INPUTS and low.shape[1] == high.shape[1]):
        raise ValueError(f"need two arrays of one shape, with at most {MOST_INPUTS} rows")
    cdef int j, k, n = min(<Py_ssize_t>LANES, high.shape[1] - start)
    for k in range(MOST_INPUTS):
        fill(&inputs[k], dd_t(0.0, 0.0))
        for j in range(n if k < high.shape[0] else 0):
            inputs[k].high[j], inputs[k].low[j] = high[k, start + j], low[k, start + j]
    return n


cdef inline int cost(const Step* step) noexcept nogil:
    if step.operation == POWER and 2 * step.constant == floor(2 * step.constant):
        return 3
    return 1 if step.operation < POWER else 50


cdef inline void on_rows(const Step* step, const dd_row* rows, dd_row* out, int n) noexcept nogil:
    cdef const dd_row* x = &rows[step.first]
    if step.operation == ADD:
        lanes.row_sum(x, 1.0, &rows[step.second], out, n)
    elif step.operation == MULTIPLY:
        lanes.row_product(x, &rows[step.second], out, n)
    elif step.operation == POWER:
        row_power(x, step.constant, out, n)
    elif step.operation == EXP:
        row_exp(x, out, n)
    elif step.operation == LOG:
        row_log(x, out, n)
    elif step.operation == ATAN:
        row_atan(x, out, n)
    elif step.operation == SIGMOID:
        row_sigmoid(x, out, n)
    else:
        row_wave(x, step.operation == COS, out, n)


cdef inline Interval on_intervals(const Step* step, const Interval* intervals,
                                  double slack) noexcept nogil:
    cdef Interval x = intervals[step.first]
    if step.operation == NUMBER:
        return Interval(step.constant, step.constant)
    if step.operation == ADD:
        return interval_sum(x, intervals[step.second], slack)
    if step.operation == MULTIPLY:
        return interval_product(x, intervals[step.second])
    if step.operation == POWER:
        return interval_power(x, step.constant)
    if step.operation == EXP:
        return Interval(exp(x.low), exp(x.high))
    if step.operation == LOG:
        return interval_log(x)
    if step.operation == ATAN:
        return Interval(atan(x.low), atan(x.high))
    if step.operation == SIGMOID:
        return interval_sigmoid(x)
    return interval_wave(x, step.operation == COS)

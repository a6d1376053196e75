"""Formulas of any number of inputs, evaluated on blocks of doubles or bounded on a box.

A `Tape` serves the level sets, which need double-doubles and have at most four inputs. This is
ten times quicker, and also has the kinks and piecewise polynomials.
"""

from libc.math cimport (
    INFINITY, M_1_PI, NAN, atan, cos, exp, expm1, fabs, floor, log, log1p, pow, sin, sqrt,
)

from pacalpy._ext.buffers cimport calloc, free
from pacalpy._ext.doubles cimport TINY
from pacalpy._ext.implicit.intervals cimport (
    clipped, greatest, interval_log, interval_power, interval_product, interval_sigmoid,
    interval_sum, interval_wave, magnitude,
)
from pacalpy._ext.vector cimport LANES, lanes

from math import factorial

import numpy as np

cdef enum:
    NUMBER, ADD, MULTIPLY, POWER, EXP, LOG, EXPM1, LOG1P, SIN, COS, ATAN, SIGMOID
    ABS, SIGN, MAX, MIN, ABOVE, FROM, TABLE

OPERATIONS = ("number", "add", "multiply", "power", "exp", "log", "expm1", "log1p", "sin", "cos",
              "atan", "sigmoid", "abs", "sign", "max", "min", "above", "from", "table")

cdef enum:
    TERMS = 12  # of a polynomial in a table
    ROW = TERMS + 2  # those, from the constant up, and then the piece's base and sign

TABLE_TERMS = TERMS

cdef double ROUNDER = 1.5 * 2.0**52  # adding it and taking it away leaves the nearest integer
cdef double PI_HIGH = 3.1415926534682512, PI_MIDDLE = 1.2154201012607932e-10
cdef double PI_LOW = 4.044532497591901e-21
cdef double[10] SINE_SERIES = [(-1)**n / factorial(2 * n + 1) for n in range(10, 0, -1)]
cdef double[10] EXP_SERIES = [1 / factorial(n) for n in range(10, 0, -1)]
cdef double[10] LOG_SERIES = [(-1.0)**(n + 1) / n for n in range(10, 0, -1)]


cdef class Evaluator:
    """Each step is (operation, first, second, constant), and fills the next register.

    A "table" step reads the table whose number is its constant. A table is (edges, rows), and its
    value between two edges is base + sign exp(p(s)), where s runs from -1 to 1.
    """

    def __init__(self, int inputs, list steps, list outputs, list tables):
        self.inputs, self.size = inputs, inputs + len(steps)
        self.outputs = np.array(outputs, np.intc)
        self.steps = <Instruction*>calloc(self.size + 1, sizeof(Instruction))
        self.tables = <Pieces*>calloc(len(tables) + 1, sizeof(Pieces))
        if not (self.steps and self.tables):
            raise MemoryError()
        if not (outputs and 0 <= min(outputs) <= max(outputs) < self.size):
            raise ValueError(f"the outputs {outputs} are no registers")
        cdef const double[::1] edges
        cdef const double[:, ::1] rows
        cdef int i, first, second
        self.arrays = list(tables)
        for i, (edges, rows) in enumerate(tables):
            if not (edges.shape[0] == rows.shape[0] + 1 > 1 and rows.shape[1] == ROW):
                raise ValueError(f"table {i} needs a row of {ROW} between each two edges")
            self.tables[i] = Pieces(rows.shape[0], &edges[0], &rows[0, 0])
        for i, (name, first, second, constant) in enumerate(steps, inputs):
            if not (0 <= first < i and 0 <= second < i):
                raise ValueError(f"step {i} reads a register that is not filled yet")
            if name == "table" and not 0 <= constant < len(tables):
                raise ValueError(f"there is no table {constant}")
            self.steps[i] = Instruction(OPERATIONS.index(name), first, second, constant)

    def __dealloc__(self):
        free(self.steps)
        free(self.tables)

    @property
    def cost(self):
        """Of one value, in about nanoseconds."""
        return self.inputs + sum([cost_of(&self.steps[i]) for i in range(self.inputs, self.size)])

    cdef double* new_registers(self) except NULL:
        # With one to spare. The caller frees them.
        cdef double* registers = <double*>calloc((self.size + 1) * BLOCK, sizeof(double))
        if registers == NULL:
            raise MemoryError()
        cdef int i, j
        for i in range(self.inputs, self.size):
            for j in range(BLOCK if self.steps[i].operation == NUMBER else 0):
                registers[i * BLOCK + j] = self.steps[i].constant
        return registers

    cdef const double* run(self, double* registers) noexcept nogil:
        # The caller has filled those of the inputs. Gives that of the first output.
        cdef const Instruction* step
        cdef double* spare = registers + self.size * BLOCK
        cdef int i
        for i in range(self.inputs, self.size):
            step = &self.steps[i]
            if step.operation == TABLE:
                look_up(&self.tables[<int>step.constant], registers + step.first * BLOCK,
                        registers + i * BLOCK, spare)
            elif step.operation != NUMBER:
                on_block(step, registers + step.first * BLOCK, registers + step.second * BLOCK,
                         registers + i * BLOCK, spare)
        return registers + self.outputs[0] * BLOCK

    def at(self, const double[:, :] points):
        """A row for each output, from a row of inputs for each point."""
        if points.shape[1] != self.inputs:
            raise ValueError(f"need {self.inputs} inputs, got {points.shape[1]}")
        result = np.empty((self.outputs.shape[0], points.shape[0]))
        cdef double[:, ::1] out = result
        cdef double* registers = self.new_registers()
        cdef Py_ssize_t start = 0
        cdef int j, k, n
        with nogil:
            while start < points.shape[0]:
                n = min(<Py_ssize_t>BLOCK, points.shape[0] - start)
                for j in range(n):
                    for k in range(self.inputs):
                        registers[k * BLOCK + j] = points[start + j, k]
                self.run(registers)
                for k in range(out.shape[0]):
                    for j in range(n):
                        out[k, start + j] = registers[self.outputs[k] * BLOCK + j]
                start += n
        free(registers)
        return result

    def over(self, list box):
        """Bounds (low, high) on each output, from bounds on the inputs. Nan decides nothing."""
        if len(box) != self.inputs:
            raise ValueError(f"need {self.inputs} inputs, got {len(box)}")
        bounds = np.empty((self.size, 2))
        bounds[:self.inputs] = box
        cdef double[:, ::1] view = bounds
        cdef Interval* x = <Interval*>&view[0, 0]
        cdef int i
        for i in range(self.inputs, self.size):
            x[i] = on_intervals(&self.steps[i], x[self.steps[i].first], x[self.steps[i].second])
        return [(x[i].low, x[i].high) for i in self.outputs]


cdef double cost_of(const Instruction* step) noexcept:
    if step.operation <= MULTIPLY:
        return 0.0 if step.operation == NUMBER else 0.4
    return 15.0 if step.operation in (ATAN, SIGMOID, TABLE) else 3.0


cdef void block_exp(const double* x, double* out) noexcept nogil:
    cdef int j
    for j in range(BLOCK // LANES):
        lanes.exp(x + j * LANES, 0.0, out + j * LANES)
    for j in range(BLOCK):
        if not fabs(x[j]) < 700:
            out[j] = exp(x[j])


cdef void block_log(const double* x, double* out) noexcept nogil:
    cdef int j
    for j in range(BLOCK // LANES):
        lanes.log(x + j * LANES, out + j * LANES)
    for j in range(BLOCK):
        if not TINY < x[j] < INFINITY:
            out[j] = log(x[j])


cdef void block_wave(const double* x, bint is_cosine, double* out) noexcept nogil:
    # x = (k - 1/2 for the cosine) pi + r with |r| <= pi / 2, and then it is (-1)^k sin r. Taylor's
    # series to r^21 is exact to 2e-18. PI_HIGH is short, so that its product with k is exact.
    cdef double k, r, z, total, half = 0.5 * is_cosine
    cdef int j, n
    for j in range(BLOCK):
        k = (x[j] * M_1_PI + half + ROUNDER) - ROUNDER
        r = ((x[j] - (k - half) * PI_HIGH) - (k - half) * PI_MIDDLE) - (k - half) * PI_LOW
        z, total = r * r, 0.0
        for n in range(10):
            total = total * z + SINE_SERIES[n]
        out[j] = (r + r * z * total) * (1 - 2 * fabs(k - 2 * ((0.5 * k + ROUNDER) - ROUNDER)))
    for j in range(BLOCK):
        if not fabs(x[j]) < 1e5:
            out[j] = cos(x[j]) if is_cosine else sin(x[j])


cdef void block_near_zero(const double* x, bint is_log, double* out) noexcept nogil:
    # expm1 and log1p, whose arguments are nearly always tiny, by Taylor's series.
    cdef const double* series = &LOG_SERIES[0] if is_log else &EXP_SERIES[0]
    cdef double total
    cdef int j, n
    for j in range(BLOCK):
        total = 0.0
        for n in range(10):
            total = total * x[j] + series[n]
        out[j] = total * x[j]
    for j in range(BLOCK):
        if not fabs(x[j]) < 0.03:
            out[j] = log1p(x[j]) if is_log else expm1(x[j])


cdef void block_power(const double* x, double exponent, double* out, double* spare) noexcept nogil:
    cdef int j, whole
    if exponent == 0.5:
        for j in range(BLOCK):
            out[j] = sqrt(x[j])
    elif exponent != floor(exponent):
        block_log(x, spare)
        for j in range(BLOCK):
            spare[j] *= exponent
        block_exp(spare, out)
    elif fabs(exponent) > 64:
        for j in range(BLOCK):
            out[j] = pow(x[j], exponent)
    else:  # by repeated squaring
        whole = <int>fabs(exponent)
        for j in range(BLOCK):
            spare[j] = x[j]
            out[j] = x[j] if whole & 1 else 1.0
        while whole > 1:
            whole >>= 1
            for j in range(BLOCK):
                spare[j] *= spare[j]
            for j in range(BLOCK if whole & 1 else 0):
                out[j] *= spare[j]
        for j in range(BLOCK if exponent < 0 else 0):
            out[j] = 1 / out[j]


cdef void look_up(const Pieces* table, const double* x, double* out, double* spare) noexcept nogil:
    cdef const double* edges = table.edges
    cdef const double* rows[BLOCK]
    cdef const double* c
    cdef double held, s, s2, s4
    cdef int j, piece, size, half
    for j in range(BLOCK):
        held = edges[0] if x[j] < edges[0] else x[j]
        held = edges[table.count] if held > edges[table.count] else held
        piece, size = 0, table.count
        while size > 1:
            half = size // 2
            piece += half * (edges[piece + half] <= held)
            size -= half
        s = (2 * held - (edges[piece] + edges[piece + 1])) / (edges[piece + 1] - edges[piece])
        c = rows[j] = table.rows + piece * ROW
        s2 = s * s
        s4 = s2 * s2
        spare[j] = c[0] + (c[1] * s + (c[2] + c[3] * s) * s2 + s4 * (  # Estrin's scheme
            c[4] + c[5] * s + (c[6] + c[7] * s) * s2 + s4 * (
                c[8] + c[9] * s + (c[10] + c[11] * s) * s2)))
    block_exp(spare, out)
    for j in range(BLOCK):
        out[j] = rows[j][TERMS] + rows[j][TERMS + 1] * out[j]


cdef void on_block(const Instruction* step, const double* x, const double* y, double* out,
                   double* spare) noexcept nogil:
    cdef int j
    if step.operation == ADD:
        for j in range(BLOCK):
            out[j] = x[j] + y[j]
    elif step.operation == MULTIPLY:
        for j in range(BLOCK):
            out[j] = x[j] * y[j]
    elif step.operation == POWER:
        block_power(x, step.constant, out, spare)
    elif step.operation == EXP:
        block_exp(x, out)
    elif step.operation == LOG:
        block_log(x, out)
    elif step.operation == SIN or step.operation == COS:
        block_wave(x, step.operation == COS, out)
    elif step.operation == EXPM1 or step.operation == LOG1P:
        block_near_zero(x, step.operation == LOG1P, out)
    else:
        for j in range(BLOCK):
            out[j] = on_numbers(step.operation, x[j], y[j])


cdef inline double on_numbers(int operation, double x, double y) noexcept nogil:
    if x != x or y != y:
        return NAN
    if operation == EXPM1:
        return expm1(x)
    if operation == ATAN:
        return atan(x)
    if operation == SIGMOID:
        return 1 / (1 + exp(-x))
    if operation == ABS:
        return fabs(x)
    if operation == SIGN:
        return <double>(x > 0) - <double>(x < 0)
    if operation == MAX:
        return max(x, y)
    if operation == MIN:
        return min(x, y)
    return x > 0 if operation == ABOVE else x >= 0


cdef Interval on_intervals(const Instruction* step, Interval x, Interval y) noexcept nogil:
    cdef int operation = step.operation
    if operation == NUMBER:
        return Interval(step.constant, step.constant)
    if operation == ADD:
        return interval_sum(x, y, 0.0)
    if operation == MULTIPLY:
        return interval_product(x, y)
    if operation == POWER:
        return interval_power(x, step.constant)
    if operation == EXP:
        return Interval(exp(x.low), exp(x.high))
    if operation == LOG:
        return interval_log(x)
    if operation == LOG1P:
        return Interval(log1p(max(x.low, -1.0)), log1p(max(x.high, -1.0)))
    if operation == SIN or operation == COS:
        return interval_wave(x, operation == COS)
    if operation == SIGMOID:
        return interval_sigmoid(x)
    if operation == ABS:
        return Interval(clipped(greatest(x.low, -x.high)), magnitude(x))
    if operation == TABLE:
        return Interval(-INFINITY, INFINITY)
    # The rest never fall.
    return Interval(on_numbers(operation, x.low, y.low), on_numbers(operation, x.high, y.high))

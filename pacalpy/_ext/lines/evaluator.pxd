cimport cython

from pacalpy._ext.implicit.intervals cimport Interval

cdef enum:
    BLOCK = 64  # points that are evaluated side by side: a multiple of LANES


cdef struct Instruction:
    int operation
    int first  # the registers that it reads
    int second
    double constant


cdef struct Pieces:
    int count
    const double* edges
    const double* rows


@cython.final
cdef class Evaluator:
    cdef readonly int inputs
    cdef int size
    cdef const int[::1] outputs
    cdef Instruction* steps  # one for each register after the inputs
    cdef Pieces* tables
    cdef list arrays  # that own the tables' memory

    cdef double* new_registers(self) except NULL
    cdef const double* run(self, double* registers) noexcept nogil


cdef void block_wave(const double* x, bint is_cosine, double* out) noexcept nogil

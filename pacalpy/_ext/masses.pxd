from pacalpy._ext.curve cimport Arm, Curve, Place
from pacalpy._ext.lengths cimport Length
from pacalpy._ext.panels cimport Panel
from pacalpy._ext.quadrature cimport Quadrature

cdef enum:
    MOST_HALVINGS = 12
    CELL_TERMS = 14  # short series are worth the longer search


cdef struct Cell:
    # Part of a panel, on which log(tail mass) - power * log r is a series in the panel's variable.
    double start
    double centre
    double scale
    double power
    double log_tail  # at its start
    int terms  # 0 where no series converged, and the integral is done afresh
    double coefficients[CELL_TERMS]


cdef struct Step:
    # A panel, in the order in which the tail meets it.
    const Arm* arm
    const Panel* panel
    double log_before
    double log_after
    int first_cell
    int cell_count


cdef class Masses:
    cdef Curve curve
    cdef double direction  # in which the tail mass grows
    cdef Step* steps
    cdef int* step_of_panel
    cdef Cell* cells
    cdef Py_ssize_t cell_count, cell_room
    cdef readonly double log_total

    cdef void sum_panels(self) noexcept
    cdef double integrate(self, Quadrature* work, const Step* step, Length r) except? -1 nogil
    cdef int tabulate(self, Quadrature* work, Step* step) except -1 nogil
    cdef int add_cells(self, Quadrature* work, const Step* step, double low, double high,
                       double power, int halvings) except -1 nogil
    cdef double within(self, Quadrature* work, const Step* step, Length r) except? -1 nogil
    cdef double at_place(self, Quadrature* work, Place place) except? -1 nogil
    cdef double at_number(self, Quadrature* work, double x) except? -1 nogil

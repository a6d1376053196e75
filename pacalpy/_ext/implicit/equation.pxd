cimport cython

from pacalpy._ext.implicit.brackets cimport Bracket
from pacalpy._ext.implicit.intervals cimport Interval
from pacalpy._ext.implicit.tapes cimport MOST_INPUTS, Tape
from pacalpy._ext.double_double cimport dd_t
from pacalpy._ext.vector cimport LANES, dd_row

cdef double NEAREST


cdef struct Ray:
    # An arm of a variable.
    dd_t anchor
    double sign
    double length
    double calm  # how far from the anchor the integrand is as smooth as at it; 0 at a break


cdef struct Box:
    # Distances along one arm of x and one of y.
    const Ray* rays[2]
    double low[2]
    double high[2]


@cython.final
cdef class Unknown:
    cdef Ray* rays
    cdef int count
    cdef double width
    cdef bint is_linear
    cdef Tape newton, jacobian, ridge


@cython.final
cdef class Equation:
    cdef list unknowns, constraint_slopes
    cdef Tape value, gradient, own_gradient, constraints
    cdef double scale
    cdef dd_row point[MOST_INPUTS]
    cdef Interval region[MOST_INPUTS]
    cdef double slips[LANES]
    cdef double stretches[LANES]
    cdef readonly double work

    cdef void give(self, int k, dd_t value) noexcept
    cdef void place(self, int k, const Ray* ray, const double* distances, int n) noexcept
    cdef void enclose(self, const Box* box) noexcept
    cdef void run(self, Tape tape, int n) noexcept
    cdef void bound(self, Tape tape, double slack) noexcept
    cdef const double* residuals(self, const Box* box, const double* x, const double* y,
                                 int n) noexcept
    cdef void solve(self, int k, const Ray* ray, Bracket* searches, double* distances,
                    int n) noexcept
    cdef void search(self, Tape tape, int k, const Ray* ray, Bracket* searches, double* distances,
                     int n) noexcept
    cdef void weigh(self, int k, const Ray* ray, const double* distances, int n,
                    int passes) noexcept

from pacalpy._ext.implicit.arcs cimport Arc
from pacalpy._ext.implicit.equation cimport Equation

cdef enum:
    SCAN = 8  # an arc is looked at in so many even steps, and in so many even ratios


cdef int crossings(Equation equation, const Arc* arc, int constraint, double* cuts,
                   bint* starts_inside) noexcept

from pacalpy._ext.implicit.equation cimport Box, Equation

cdef enum:
    TWINS = 2  # added to a variable: the curve is two graphs over it, either side of a ridge
    EITHER = -1  # the curve is a graph over both variables
    OPEN = -2  # nothing is known of it yet
    MISSED = -3


cdef struct Crossed:
    Box box
    int along  # the variable over which the curve is a graph, or one of the above


cdef struct Boxes:
    Crossed* items
    Py_ssize_t count
    Py_ssize_t room


cdef int find_boxes(Equation equation, Boxes* boxes) except -1

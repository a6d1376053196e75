from pacalpy._ext.implicit.equation cimport Box, Equation


cdef struct Arc:
    # A piece of the curve: over the box's range of one variable, within its range of the other.
    Box box
    Py_ssize_t job
    int along
    int flank  # -1 or 1 if it lies before or past a ridge in the other's distance, and else 0
    bint rising  # whether F grows with the other's distance
    double offset  # the chord, offset + slope t, from which the search for a point starts
    double slope


cdef void trace_and_weigh(Equation equation, const Arc* arc, const double* t, double* across,
                          int n) noexcept
cdef int arcs_in(Equation equation, const Box* box, int along, Arc* arcs) noexcept

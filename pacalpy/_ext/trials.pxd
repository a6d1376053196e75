from pacalpy._ext.lengths cimport Length
from pacalpy._ext.panels cimport NODES, Panel


cdef enum Role:
    PROBE  # three samples very near the anchor, to see whether the density is a power there
    ROOT  # reaches the anchor
    INNER  # lies between other panels
    INWARD  # heads a march towards the anchor
    OUTWARD  # heads a march away from it


cdef struct Trial:
    # A panel on trial.
    int arm
    Role role
    Panel panel
    double root_power  # the slope of the level at the anchor, or nan
    double root_level  # what the probe says that the root's series is at the anchor, or nan
    int twin  # where the other half of its parent is, relative to it; 0 if it has none
    int stalls  # how many splits in a row have not helped
    double parent_error
    double known_noise  # found in the panel before it, in a march
    Length distances[NODES + 2]  # sampled: the nodes, between the two edges if it checks_edges
    double samples[NODES + 2]
    double levels[NODES]  # at the nodes
    double top  # the highest level sampled
    double tolerance
    bint converged
    bint too_steep  # converged, but rounding at its low end would spoil its high end


cdef struct Depths:
    double trusted  # down to this far below 0, levels are fitted to full accuracy
    double spent  # a march ends here
    double aim  # and heads for here, so as not to fall just short
    double remote  # beyond this in log r only mass matters. Only a deepened fit does better


cdef struct Stride:
    double width  # in log r, or 0 if the tail is spent
    bint in_logs


cdef Depths depths_for(double depth) noexcept nogil
cdef double narrowness(const Panel* panel) noexcept nogil
cdef int place_nodes(Trial* trial, Length unit) noexcept nogil
cdef void read_probe(Trial* trial) noexcept nogil
cdef void assess(Trial* trial, Depths depths, double tolerance) noexcept nogil
cdef bint is_buried(const Trial* trial, Depths depths) noexcept nogil
cdef void flatten(Trial* trial) noexcept nogil
cdef double split_point(const Trial* trial, Depths depths) noexcept nogil
cdef void derivatives(const Panel* panel, double side, double* slope, double* bend) noexcept nogil
cdef Stride next_stride(const Trial* trial, double side, Depths depths) noexcept nogil

from pacalpy._ext.lengths cimport Length, Offset
from pacalpy._ext.panels cimport Panel
from pacalpy._ext.double_double cimport dd_t


cdef struct Arm:
    # The stretch from anchor to end. Its panels run outwards, in distances of one unit.
    dd_t anchor
    dd_t end
    double sign
    Length unit
    Panel* panels
    int count


cdef struct Place:
    # Where a position falls: on an arm, or else (arm is NULL) in the gap before arm `index`.
    int index
    const Arm* arm
    const Panel* panel
    Length r


cdef class Curve:
    cdef Arm* arms
    cdef Panel* panels
    cdef readonly int arm_count
    cdef readonly int panel_count

    cdef int allocate(self, int arm_count, int panel_count) except -1
    cdef Place locate(self, dd_t origin, Offset step, double snap) noexcept nogil
    cdef Place locate_number(self, double x) noexcept nogil
    cdef double level(self, dd_t origin, Offset step, double snap) noexcept nogil


cdef int panel_index(const Arm* arm, Length r) noexcept nogil
cdef double highest_density(const Arm* arm, Length start, Length stop) noexcept nogil
cdef double log_density_in(const Arm* arm, const Panel* panel, Length r) noexcept nogil
cdef Arm arm_of(object anchor, object end, double unit) except *

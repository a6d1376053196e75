from pacalpy._ext.curve cimport Arm
from pacalpy._ext.integrand cimport Coupling
from pacalpy._ext.lengths cimport Length, Offset
from pacalpy._ext.double_double cimport dd_t
from pacalpy._ext.quadrature cimport Quadrature


cdef struct Role:
    # One arm of a pair as the near one, and the other as the far one.
    const Arm* near
    const Arm* far
    Length ratio
    # T - near anchor - far end. Two arms that meet both measure from their common end, so that
    # no rounding opens a crack between them for a pole of the other operand to fall into.
    dd_t far_end
    double near_length
    double flat_share  # if the far arm is flat: near mass * far density * target's unit. Else 0
    Coupling coupling


cdef struct Pair:
    dd_t gap  # T - a - b
    Role roles[2]


cdef void prepare(Pair* pair, const Arm* a, const Arm* b, const Arm* target,
                  double snap) noexcept nogil
cdef double pair_bound(const Arm* a, const Arm* b, double low, double high) noexcept nogil
cdef double add_pair(Quadrature* work, Pair* pair, Offset step) except -1 nogil

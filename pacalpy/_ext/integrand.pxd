from pacalpy._ext.lengths cimport Length
from pacalpy._ext.panels cimport Panel


cdef struct Coupling:
    # Ties the far arm to the near one: at distance x on the near arm, the far one is at
    # gap + turn * x. Since x is the smaller distance, that sum never cancels.
    double turn
    Length near_gap  # the gap, in the near arm's unit
    Length far_gap  # and in the far arm's
    Length ratio  # near unit / far unit
    double near_reach  # log of the target's own distance, in the near arm's unit
    double far_reach  # and in the far arm's
    double gain  # log(target's distance / gap)


cdef struct Cut:
    # A stretch of the near arm over which neither factor changes panel.
    double bound  # above the logarithm of its integral
    double low  # its ends: in log x if in_logs, else in x
    double high
    double calm_below  # how far beyond each end, in log x, the integrand has its next bend
    double calm_above
    bint in_logs
    const Panel* near
    const Panel* far  # NULL for the integral of the near panel alone
    const Coupling* coupling


cdef Length far_distance(const Coupling* coupling, Length x) noexcept nogil
cdef double bound_of(const Cut* cut, Length start, Length stop) noexcept nogil
cdef double log_integrand(const Cut* cut, const double* v, double* out) noexcept nogil

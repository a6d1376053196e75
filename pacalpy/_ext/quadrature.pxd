from pacalpy._ext.integrand cimport Coupling, Cut
from pacalpy._ext.lengths cimport Length
from pacalpy._ext.panels cimport Panel


cdef struct Quadrature:
    # The cuts of one integral, in a heap with the largest bound on top.
    Cut* cuts
    Py_ssize_t count
    Py_ssize_t capacity
    double log_known  # the part of it that is known without any rule
    bint diverges
    double shortfall  # the worst error that a spent budget left in any integral


cdef Quadrature new_quadrature() noexcept nogil
cdef void release(Quadrature* work) noexcept nogil
cdef int add_stretch(Quadrature* work, const Panel* near, const Panel* far,
                     const Coupling* coupling, Length start, Length stop) except -1 nogil
cdef double log_integral(Quadrature* work, double lowest) except? -1 nogil
cdef double log_panel_mass(Quadrature* work, const Panel* panel, Length start,
                           Length stop) except? -1 nogil

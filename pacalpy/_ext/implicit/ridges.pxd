from pacalpy._ext.implicit.equation cimport Box, Equation


cdef bint is_curved(Equation equation, int k) noexcept
cdef const double* ridge_at(Equation equation, const Box* box, int along, const double* t,
                            double* across, int n) noexcept
cdef int ridge_sign(Equation equation, const Box* box, int along) noexcept

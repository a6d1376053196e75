from pacalpy._ext.double_double cimport dd_t
from pacalpy._ext.vector cimport dd_row

# Each takes the first n places of its rows. The result may not be the argument.
cdef void fill(dd_row* out, dd_t value) noexcept nogil
cdef void row_power(const dd_row* x, double exponent, dd_row* out, int n) noexcept nogil
cdef void row_exp(const dd_row* x, dd_row* out, int n) noexcept nogil
cdef void row_log(const dd_row* x, dd_row* out, int n) noexcept nogil
cdef void row_sigmoid(const dd_row* x, dd_row* out, int n) noexcept nogil
cdef void row_wave(const dd_row* x, bint is_cosine, dd_row* out, int n) noexcept nogil
cdef void row_atan(const dd_row* x, dd_row* out, int n) noexcept nogil

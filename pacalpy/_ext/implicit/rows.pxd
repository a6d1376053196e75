from pacalpy._ext.points cimport Exact
from pacalpy._ext.vector cimport Row

# Each takes the first n places of its rows. The result may not be the argument.
cdef void fill(Row* out, Exact value) noexcept nogil
cdef void row_power(const Row* x, double exponent, Row* out, int n) noexcept nogil
cdef void row_exp(const Row* x, Row* out, int n) noexcept nogil
cdef void row_log(const Row* x, Row* out, int n) noexcept nogil
cdef void row_sigmoid(const Row* x, Row* out, int n) noexcept nogil
cdef void row_wave(const Row* x, bint is_cosine, Row* out, int n) noexcept nogil
cdef void row_atan(const Row* x, Row* out, int n) noexcept nogil

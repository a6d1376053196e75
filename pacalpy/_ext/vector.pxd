cdef extern from "lanes_table.h":
    enum:
        LANES

    ctypedef struct dd_row:
        double high[LANES]
        double low[LANES]

    ctypedef struct Lanes:
        void (*affine)(double a, const double* x, double b, double* out) noexcept nogil
        void (*accumulate)(double a, const double* x, double* total) noexcept nogil
        void (*chebyshev)(const double* c, int n, double centre, double scale, const double* x,
                          double* total) noexcept nogil
        void (*exp)(const double* x, double shift, double* out) noexcept nogil
        void (*log)(const double* x, double* out) noexcept nogil
        double (*largest)(const double* x) noexcept nogil
        void (*project)(const double* matrix, const double* x, double* out) noexcept nogil
        void (*row_sum)(const dd_row* a, double sign, const dd_row* b, dd_row* out,
                        int n) noexcept nogil
        void (*row_product)(const dd_row* a, const dd_row* b, dd_row* out, int n) noexcept nogil
        void (*row_quotient)(const dd_row* a, const dd_row* b, dd_row* out, int n) noexcept nogil

cdef const Lanes* lanes

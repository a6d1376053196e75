/* The table of vector loops that every module calls through. lanes_body.h describes each. */
#ifndef PACALPY_LANES_TABLE_H
#define PACALPY_LANES_TABLE_H

#define LANES 32

/* Double-double numbers: high[j] + low[j], with low below the rounding of high. */
typedef struct {
    double high[LANES], low[LANES];
} dd_row;

typedef struct {
    void (*affine)(double a, const double *x, double b, double *out);
    void (*accumulate)(double a, const double *x, double *total);
    void (*chebyshev)(const double *c, int n, double centre, double scale, const double *x,
                      double *total);
    void (*exp)(const double *x, double shift, double *out);
    void (*log)(const double *x, double *out);
    double (*largest)(const double *x);
    void (*project)(const double *matrix, const double *x, double *out);
    void (*row_sum)(const dd_row *a, double sign, const dd_row *b, dd_row *out, int n);
    void (*row_product)(const dd_row *a, const dd_row *b, dd_row *out, int n);
    void (*row_quotient)(const dd_row *a, const dd_row *b, dd_row *out, int n);
} Lanes;

#endif

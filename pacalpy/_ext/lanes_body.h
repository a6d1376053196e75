/* Loops over a block of LANES doubles. lanes.h includes this file once for each instruction
 * set, having defined VARIANT(name), TARGET and MULADD(a, b, c). The loops have no branches, so
 * the compiler turns each into vector instructions. */

/* out = a x + b */
TARGET static void VARIANT(affine)(double a, const double *restrict x, double b,
                                   double *restrict out) {
    for (int j = 0; j < LANES; j++) out[j] = MULADD(a, x[j], b);
}

/* total += a x */
TARGET static void VARIANT(accumulate)(double a, const double *restrict x,
                                       double *restrict total) {
    for (int j = 0; j < LANES; j++) total[j] = MULADD(a, x[j], total[j]);
}

/* total += sum of c[k] T_k((x - centre) scale) for k < n, by Clenshaw's recurrence. Half a
 * block at a time, so that the recurrence stays in sixteen vector registers. */
TARGET static void VARIANT(chebyshev)(const double *restrict c, int n, double centre,
                                      double scale, const double *restrict x,
                                      double *restrict total) {
    for (int half = 0; half < LANES; half += LANES / 2) {
        double twice_t[LANES / 2], odd[LANES / 2], even[LANES / 2];
        double top = n % 2 ? 0.0 : c[n - 1];
        KEEP_ROLLED
        for (int j = 0; j < LANES / 2; j++) {
            twice_t[j] = (x[half + j] - centre) * (2.0 * scale);
            odd[j] = top;
            even[j] = 0.0;
        }
        for (int k = (n - 1) & ~1; k > 0; k -= 2) {
            KEEP_ROLLED
            for (int j = 0; j < LANES / 2; j++) {
                even[j] = MULADD(twice_t[j], odd[j], c[k] - even[j]);
                odd[j] = MULADD(twice_t[j], even[j], c[k - 1] - odd[j]);
            }
        }
        KEEP_ROLLED
        for (int j = 0; j < LANES / 2; j++)
            total[half + j] += MULADD(0.5 * twice_t[j], odd[j], c[0] - even[j]);
    }
}

/* out = exp(x - shift), with the argument held to [-700, 700]. Writes it as k log 2 + r with
 * |r| <= 0.35, where Taylor's series to r^13 is exact to 4e-18. */
TARGET static void VARIANT(exp)(const double *restrict x, double shift, double *restrict out) {
    for (int j = 0; j < LANES; j++) {
        double v = x[j] - shift;
        v = v > -700.0 ? v : -700.0;
        v = v < 700.0 ? v : 700.0;
        double rounded = MULADD(v, LOG2_E, ROUNDER);
        double k = rounded - ROUNDER;
        double r = MULADD(k, -LN2_LOW, MULADD(k, -LN2_HIGH, v));
        double r2 = r * r, r4 = r2 * r2;
        double low = MULADD(MULADD(r, 1. / 120, 1. / 24), r2, MULADD(r, 1. / 6, 0.5));
        double middle =
            MULADD(MULADD(r, 1. / 362880, 1. / 40320), r2, MULADD(r, 1. / 5040, 1. / 720));
        double high = MULADD(MULADD(r, 1. / 6227020800., 1. / 479001600), r2,
                             MULADD(r, 1. / 39916800, 1. / 3628800));
        double series = 1.0 + MULADD(MULADD(MULADD(high, r4, middle), r4, low), r2, r);
        out[j] = series * from_bits((to_bits(rounded) + 1023) << 52);
    }
}

/* out = log x, for positive normal x. Writes x as 2^k m with m within sqrt 2 of 1, where
 * log m = 2 atanh f for f = (m - 1) / (m + 1), and the series to f^21 is exact to 1e-18. */
TARGET static void VARIANT(log)(const double *restrict x, double *restrict out) {
    for (int j = 0; j < LANES; j++) {
        uint64_t moved = to_bits(x[j]) + (BITS_OF_ONE - BITS_OF_ROOT_HALF);
        double k = from_bits((moved >> 52) | to_bits(0x1p52)) - (0x1p52 + 1023);
        double m = from_bits((moved & MANTISSA) + BITS_OF_ROOT_HALF);
        double f = (m - 1.0) / (m + 1.0);
        double z = f * f, z2 = z * z, z4 = z2 * z2;
        double low = MULADD(MULADD(z, 2. / 9, 2. / 7), z2, MULADD(z, 2. / 5, 2. / 3));
        double middle = MULADD(MULADD(z, 2. / 17, 2. / 15), z2, MULADD(z, 2. / 13, 2. / 11));
        double series = MULADD(MULADD(MULADD(z, 2. / 21, 2. / 19), z4, middle), z4, low);
        out[j] = MULADD(k, LN2_HIGH, 2.0 * f + MULADD(f * z, series, k * LN2_LOW));
    }
}

TARGET static double VARIANT(largest)(const double *restrict x) {
    double best[LANES / 4];
    KEEP_ROLLED
    for (int j = 0; j < LANES / 4; j++) {
        double a = x[j], b = x[j + LANES / 4], c = x[j + LANES / 2], d = x[j + 3 * LANES / 4];
        a = a > b ? a : b;
        c = c > d ? c : d;
        best[j] = a > c ? a : c;
    }
    for (int j = 1; j < LANES / 4; j++) best[0] = best[j] > best[0] ? best[j] : best[0];
    return best[0];
}

/* out[i] = sum over j of matrix[j][i] x[j], for four columns i. */
TARGET static void VARIANT(project)(const double *restrict matrix, const double *restrict x,
                                    double *restrict out) {
    double part[4][4] = {{0.0}};
    for (int j = 0; j < LANES; j += 4)
        for (int row = 0; row < 4; row++) {
            KEEP_ROLLED
            for (int i = 0; i < 4; i++)
                part[row][i] = MULADD(matrix[4 * (j + row) + i], x[j + row], part[row][i]);
        }
    for (int i = 0; i < 4; i++) out[i] = (part[0][i] + part[1][i]) + (part[2][i] + part[3][i]);
}

/* out[j] = value + error, as a double-double. An error that overflow has spoilt is left out. */
TARGET static inline void VARIANT(store)(double value, double error, dd_row *out, int j) {
    error = error - error == 0.0 ? error : 0.0;
    double high = value + error, share = high - value;
    double low = (value - (high - share)) + (error - share);
    out->high[j] = high;
    out->low[j] = low - low == 0.0 ? low : 0.0;
}

/* out = a + sign b in the first n places, for a sign of 1 or -1 (Dekker, 1971). In this loop and
 * the next two, out may be a or b. */
TARGET static void VARIANT(row_sum)(const dd_row *a, double sign, const dd_row *b,
                                    dd_row *out, int n) {
    INDEPENDENT
    for (int j = 0; j < n; j++) {
        double x = a->high[j], y = sign * b->high[j], sum = x + y, share = sum - x;
        double error = ((x - (sum - share)) + (y - share)) + (a->low[j] + sign * b->low[j]);
        VARIANT(store)(sum, error, out, j);
    }
}

TARGET static void VARIANT(row_product)(const dd_row *a, const dd_row *b, dd_row *out, int n) {
    INDEPENDENT
    for (int j = 0; j < n; j++) {
        double x = a->high[j], y = b->high[j], product = x * y;
        VARIANT(store)(product, fma(x, y, -product) + (x * b->low[j] + a->low[j] * y), out, j);
    }
}

TARGET static void VARIANT(row_quotient)(const dd_row *a, const dd_row *b, dd_row *out, int n) {
    INDEPENDENT
    for (int j = 0; j < n; j++) {
        double x = a->high[j], y = b->high[j], quotient = x / y;
        double remainder = fma(-quotient, y, x) + (a->low[j] - quotient * b->low[j]);
        VARIANT(store)(quotient, remainder / y, out, j);
    }
}

static const Lanes VARIANT(lanes) = {
    VARIANT(affine),  VARIANT(accumulate), VARIANT(chebyshev),   VARIANT(exp),
    VARIANT(log),     VARIANT(largest),    VARIANT(project),     VARIANT(row_sum),
    VARIANT(row_product), VARIANT(row_quotient),
};

#undef VARIANT
#undef TARGET
#undef MULADD

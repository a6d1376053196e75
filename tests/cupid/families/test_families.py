"""CUPID's own continuous families against mpmath, at awkward parameters above all."""

import mpmath as mp
import pytest

from pacalpy import cupid


def of_score(score):
    """The density and the cdf of a variable with this normal score."""

    def density(*values):
        *parameters, x = values
        step = (abs(x) or 1) * mp.mpf(10) ** -30
        slope = (score(*parameters, x + step) - score(*parameters, x - step)) / (2 * step)
        return mp.npdf(score(*values)) * slope

    return density, lambda *values: mp.ncdf(score(*values))


def of_cdf(cdf):
    def density(*values):
        *parameters, x = values
        with mp.workdps(200):
            step = abs(x) * mp.mpf(10) ** -40
            return (cdf(*parameters, x + step) - cdf(*parameters, x - step)) / (2 * step)

    return density, cdf


def lower_gamma(k, y):
    return mp.gammainc(k, 0, y, regularized=True)


def g_and_h_score(a, b, g, h, x):
    def miss(z):
        return mp.asinh((mp.expm1(g * z) / g if g else z) * mp.exp(h * z * z / 2)) - target

    target = mp.asinh((x - a) / b)
    low, high = mp.mpf(-40), mp.mpf(40)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if miss(middle) < 0 else (low, middle)
    return mp.findroot(miss, (low, high))


def wald_cdf(mu, sigma, a, x):
    spread = sigma * mp.sqrt(2 * x)
    mirrored = mp.exp(2 * a * mu / sigma**2) * mp.erfc((a + mu * x) / spread)
    return (mp.erfc((a - mu * x) / spread) + mirrored) / 2


def ex_wald_cdf(mu, sigma, a, rate, x):
    kappa = mp.sqrt(mu**2 - 2 * rate * sigma**2)
    tilted = mp.exp(a * (mu - kappa) / sigma**2 - rate * x) * wald_cdf(kappa, sigma, a, x)
    return wald_cdf(mu, sigma, a, x) - mp.re(tilted)


def ex_gauss_cdf(mu, sigma, rate, x):
    z, k = (x - mu) / sigma, rate * sigma
    return mp.ncdf(z) - mp.exp(k * k / 2 - k * z) * mp.ncdf(z - k)


def ex_gamma_cdf(k, scale, mean, x):
    series = mp.hyp1f1(k, k + 1, x / mean - x / scale)
    return lower_gamma(k, x / scale) - mp.exp(-x / mean) * (x / scale) ** k * series / mp.gamma(
        k + 1
    )


def cut_sum_cdf(r1, r2, cutoff, x):
    until = min(x, cutoff)
    running = (
        r1 * mp.exp(-r2 * x) * (mp.expm1((r2 - r1) * until) / (r2 - r1) if r1 != r2 else until)
    )
    return (mp.expm1(-r1 * until) + running) / mp.expm1(-r1 * cutoff)


def double_monomial_cdf(t0, delta, eps, x):
    if x < t0:
        return (eps - 1) / (delta + eps) * (x / t0) ** (delta + 1)
    return 1 - (delta + 1) / (delta + eps) * (x / t0) ** (1 - eps)


def correlation_pdf(n, rho, x):
    powers = (1 - rho**2) ** ((n - 1) / 2) * (1 - x * x) ** (n / 2 - 2) / (1 - rho * x) ** (n - 1.5)
    series = mp.hyp2f1(0.5, 0.5, n - 0.5, (1 + rho * x) / 2)
    return (n - 2) * mp.gamma(n - 1) / mp.gamma(n - 0.5) / mp.sqrt(2 * mp.pi) * powers * series


def recinormal_cdf(mu, sigma, x):
    top = mp.mpf("0.9975")
    bottom = max(1 - top, mp.ncdf(1e-5, mu, sigma))
    return (top - mp.ncdf(1 / x, mu, sigma)) / (top - bottom)


# A family, its density, its cdf, and parameters.
# fmt: off
FAMILIES = [
    (cupid.Lognormal, *of_score(lambda m, s, x: (mp.log(x) - m) / s),
     [(3, 1e-9), (500, 3), (0, 25)]),
    (cupid.GenNor2, *of_score(lambda m, s, k, x: -mp.log1p(-k * (x - m) / s) / k),
     [(0, 1, 1e-12), (1, 2, -1e-5), (-1, 1, 1), (0, 1, -6)]),
    (cupid.ghHoag, *of_score(g_and_h_score), [(0, 1, 0, 0.9), (1, 2, 0.5, 1e-12), (0, 1, -3, 0.2)]),
    (cupid.JohnsonSB, *of_score(lambda m, s, a, b, x: a + b * mp.log((x - m) / (m + s - x))),
     [(0, 1, 3, 0.2), (-1, 1, -20, 1), (0, 3, 1e6, 1e6)]),
    (cupid.JohnsonSU, *of_score(lambda m, s, a, b, x: a + b * mp.asinh((x - m) / s)),
     [(0, 1, 0, 0.05), (0, 1, -30, 1), (1, 2, 1e6, 1e6)]),
    (cupid.ExtrValGen, *of_cdf(lambda m, s, k, x: mp.exp(-((1 + k * (x - m) / s) ** (-1 / k)))),
     [(0, 1, 1e-12), (0, 1, -1e-12), (-1, 1, -1), (0, 1, -4), (2, 3, 8)]),
    (cupid.Quick, *of_cdf(lambda s, k, x: 1 - 2 ** -((x / s) ** k)), [(2, 0.5), (2, 1e6)]),
    (cupid.Logistic, *of_cdf(lambda m, s, x: 1 / (1 + mp.exp((m - x) / s))), [(1e9, 1e-3)]),
    (cupid.HyperbolicTan, *of_cdf(lambda b, x: mp.tanh(b * x)), [(1e-5,)]),
    (cupid.GenNor1, *of_cdf(lambda m, s, k, x:
         (1 + mp.sign(x - m) * lower_gamma(1 / k, abs((x - m) / s) ** k)) / 2),
     [(0, 1, 0.05), (1, 2, 3), (0, 3, 1e6)]),
    (cupid.SkewNor, lambda m, s, a, x: 2 * mp.npdf(x, m, s) * mp.ncdf(a * (x - m) / s), None,
     [(0, 1, 1e-9), (1, 2, -50), (0, 1, 1e9)]),
    (cupid.Chi, *of_cdf(lambda df, x: lower_gamma(df / 2, x * x / 2)), [(0.5,), (39,), (3000,)]),
    (cupid.ProdUni01, *of_cdf(lambda k, x: mp.gammainc(k, -mp.log(x), regularized=True)),
     [(1,), (2,), (60,)]),
    (cupid.StochCasc2T, *of_cdf(lambda a, b, k, x: lower_gamma(k, a * (x + mp.expm1(-b * x) / b))),
     [(1e6, 1, 3), (1e-6, 1, 1), (1, 3, 500)]),
    (cupid.Wald, *of_cdf(wald_cdf), [(1, 1, 1e-9), (3, 1, 300), (1, 1e-6, 3)]),
    (cupid.ExGauss, *of_cdf(ex_gauss_cdf), [(0, 1, 1e-9), (0, 1, 1e6), (1e9, 1e-3, 30)]),
    (cupid.ExGamma, *of_cdf(ex_gamma_cdf),
     [(0.3, 5, 1), (3, 1, 1), (3, 1, 1 + 1e-9), (3, 1, 1e-6), (3, 1, 1e6), (200, 1, 30)]),
    (cupid.ExWald, *of_cdf(ex_wald_cdf),
     [(1, 1, 1, 0.5), (1, 1, 1, 0.5000001), (1, 1, 1, 1e4), (1, 1, 1, 1e-6), (1, 0.01, 1, 3)]),
    (cupid.ExpSum, *of_cdf(lambda r1, r2, x: cut_sum_cdf(r1, r2, mp.inf, x)),
     [(1, 1), (1, 1 + 1e-12), (1e9, 1)]),
    (cupid.ExpSumT, *of_cdf(cut_sum_cdf), [(1, 1, 1), (1, 2, 1e-9), (1e-9, 100, 1), (1, 2, 1e4)]),
    (cupid.DblMon, *of_cdf(double_monomial_cdf), [(1, 1e-9, 1.1), (3, 1e6, 2), (3, 0.5, 1e6)]),
    (cupid.Uquad, *of_cdf(lambda a, b, x: (1 + ((2 * x - a - b) / (b - a)) ** 3) / 2),
     [(0, 1), (-3, 0)]),
    (cupid.Cosine, *of_cdf(lambda m, s, x: (1 + (x - m) / s + mp.sinpi((x - m) / s) / mp.pi) / 2),
     [(1, 1)]),
    (cupid.Cosine, mp.cos, mp.sin, [()]),
    (cupid.VonMises, lambda m, k, x:
         mp.exp(k * mp.cos(x - m)) / (2 * mp.pi * mp.besseli(0, k)), None,
     [(0, 1e-9), (1, 30), (0, 1e12)]),
    (cupid.r, lambda n, x: correlation_pdf(n, 0, x), None, [(3,), (10**8,)]),
    (cupid.rNoncentral, correlation_pdf, None,
     [(3, 0.999999), (4, -0.9), (30, 0.95), (31, 0.95), (10**8, 0.3)]),
    (cupid.Recinormal, of_cdf(recinormal_cdf)[0], None, [(1, 1), (1, 0.01), (1e-6, 1e-5)]),
]
# fmt: on


@pytest.mark.parametrize(
    ("law", "density", "cdf"),
    [
        pytest.param(family(*values), density, cdf, id=repr(family(*values)))
        for family, density, cdf, rows in FAMILIES
        for values in rows
    ],
)
def test_against_mpmath(assert_matches, law, density, cdf):
    assert_matches(law, density, cdf)

"""PaCAL's continuous families against mpmath, at ordinary and extreme parameters."""

import mpmath as mp
import pytest
from numpy.testing import assert_allclose

import pacalpy as pc


def gamma_pdf(k, theta, x):
    return mp.exp((k - 1) * mp.log(x / theta) - x / theta - mp.loggamma(k)) / theta


def gamma_cdf(k, theta, x):
    return mp.gammainc(k, 0, x / theta, regularized=True)


def beta_pdf(a, b, x):
    return x ** (a - 1) * (1 - x) ** (b - 1) / mp.beta(a, b)


def beta_cdf(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


def f_pdf(m, n, x):
    odds = m * x / n
    return odds ** (m / 2) / (1 + odds) ** ((m + n) / 2) / mp.beta(m / 2, n / 2) / x


def f_cdf(m, n, x):
    if m * x < n:
        return beta_cdf(m / 2, n / 2, m * x / (m * x + n))
    return 1 - beta_cdf(n / 2, m / 2, n / (m * x + n))


def t_pdf(df, x):
    return (1 + x * x / df) ** (-(df + 1) / 2) / mp.sqrt(df) / mp.beta(df / 2, 0.5)


def t_cdf(df, x):
    outer = beta_cdf(df / 2, 0.5, df / (df + x * x)) / 2
    return outer if x < 0 else 1 - outer


def noncentral_t_pdf(df, mu, x):
    # The integral over the chi variable is a parabolic cylinder function.
    y = mu * x / mp.sqrt(df + x * x)
    ratio = mp.pcfd(-df - 1, -y) / mp.pcfd(-df - 1, 0)
    return t_pdf(df, x) * mp.exp(y * y / 4 - mu * mu / 2) * ratio


def noncentral_chi_square_pdf(df, nc, x):
    return (
        mp.exp(-(x + nc) / 2)
        * (x / nc) ** (df / 4 - 0.5)
        * mp.besseli(df / 2 - 1, mp.sqrt(nc * x))
        / 2
    )


def poisson_mixture(nc, density):
    terms = range(int(40 + 12 * nc))
    return mp.fsum(mp.exp(-nc / 2) * (nc / 2) ** j / mp.factorial(j) * density(j) for j in terms)


def trapezoid_pdf(a, b, c, d, x):
    return (
        min(1, (x - a) / (b - a) if a < b else 1, (d - x) / (d - c) if c < d else 1)
        * 2
        / (d + c - b - a)
    )


def mollifier_pdf(epsilon, x):
    def bump(u):
        return mp.exp(-1 / (1 - u * u))

    return bump(x / epsilon) / epsilon / mp.quad(bump, [-1, 0, 1])


# A family, its density, its cdf, and parameters.
# fmt: off
FAMILIES = [
    (pc.NormalDistr, lambda m, s, x: mp.npdf(x, m, s), lambda m, s, x: mp.ncdf(x, m, s),
     [(0, 1), (1e9, 1e-3), (0, 1e-150), (-1e150, 1e150)]),
    (pc.UniformDistr, lambda a, b, x: 1 / (b - a), lambda a, b, x: (x - a) / (b - a),
     [(-1, 0), (0.1, 0.7), (1e9, 1e9 + 1)]),
    (pc.CauchyDistr, lambda g, c, x: g / mp.pi / (g * g + (x - c) ** 2),
     lambda g, c, x: mp.atan2(g, c - x) / mp.pi, [(2, 1), (1e-9, 1e3)]),
    (pc.LaplaceDistr, lambda s, m, x: mp.exp(-abs(x - m) / s) / (2 * s),
     lambda s, m, x: mp.exp((x - m) / s) / 2 if x < m else 1 - mp.exp((m - x) / s) / 2,
     [(2, 1), (1e-6, -1e6)]),
    (pc.StudentTDistr, t_pdf, t_cdf, [(0.05,), (1,), (4.5,), (300,)]),
    (pc.StudentTDistr, t_pdf, None, [(1e12,)]),
    (pc.ExponentialDistr, lambda r, x: r * mp.exp(-r * x), lambda r, x: -mp.expm1(-r * x),
     [(3,), (1e-100,)]),
    (pc.GammaDistr, gamma_pdf, gamma_cdf, [(1e-3, 1), (0.5, 3), (7.9, 1), (19.5, 0.1), (2000, 7)]),
    (pc.GammaDistr, gamma_pdf, None, [(1e12, 0.3)]),
    (pc.ChiSquareDistr, lambda df, x: gamma_pdf(df / 2, 2, x), lambda df, x:
         gamma_cdf(df / 2, 2, x),
     [(1,), (101,)]),
    (pc.LevyDistr, lambda c, m, x:
         mp.sqrt(c / (2 * mp.pi * (x - m) ** 3)) * mp.exp(c / (m - x) / 2),
     lambda c, m, x: mp.erfc(mp.sqrt(c / (x - m) / 2)), [(1, 0), (1e-3, 5)]),
    (pc.BetaDistr, beta_pdf, beta_cdf, [(0.5, 0.5), (0.01, 0.2), (2, 3), (300, 0.7), (0.3, 500)]),
    (pc.BetaDistr, beta_pdf, None, [(1e9, 3e9), (2, 1e12)]),
    (pc.FDistr, f_pdf, f_cdf, [(1, 1), (0.1, 30), (200, 0.5), (40, 60)]),
    (pc.FDistr, f_pdf, None, [(1e8, 1e9), (3, 1e12)]),
    (pc.ParetoDistr, lambda a, m, x: a / x * (m / x) ** a, lambda a, m, x: 1 - (m / x) ** a,
     [(0.05, 1), (3, 0.1), (1e9, 3)]),
    (pc.LogLogisticDistr, lambda k, s, x: k / x / (2 + (x / s) ** k + (s / x) ** k),
     lambda k, s, x: 1 / (1 + (s / x) ** k), [(0.1, 1), (3, 2), (1e7, 0.3)]),
    (pc.GumbelDistr, lambda m, s, x: mp.exp((m - x) / s - mp.exp((m - x) / s)) / s,
     lambda m, s, x: mp.exp(-mp.exp((m - x) / s)), [(1, 2), (1e9, 1e-2)]),
    (pc.WeibullDistr, lambda k, s, x: k / x * (x / s) ** k * mp.exp(-((x / s) ** k)),
     lambda k, s, x: -mp.expm1(-((x / s) ** k)), [(0.02, 1), (1.5, 2), (1e7, 0.3)]),
    (pc.FrechetDistr, lambda a, s, m, x:
         a / (x - m) * (s / (x - m)) ** a * mp.exp(-((s / (x - m)) ** a)),
     lambda a, s, m, x: mp.exp(-((s / (x - m)) ** a)), [(0.1, 1, 0), (2, 3, -1), (1e6, 0.3, 0)]),
    (pc.SemicircleDistr, lambda r, x: 2 * mp.sqrt(r * r - x * x) / (mp.pi * r * r),
     lambda r, x: beta_cdf(1.5, 1.5, (x + r) / (2 * r)), [(1,), (3e-50,)]),
    (pc.TrapezoidalDistr, trapezoid_pdf, None, [(0, 1, 2, 5), (0, 0, 0, 1), (-1, -1e-9, 0, 0)]),
    (pc.MollifierDistr, mollifier_pdf, None, [(0.3,)]),
    (pc.NoncentralTDistr, noncentral_t_pdf, None, [(0.5, 1), (9, -2.5), (150, 14), (3, 40)]),
    (pc.NoncentralChiSquareDistr, noncentral_chi_square_pdf, None,
     [(0.1, 2), (2, 1e-9), (199, 199), (190, 1e-3), (3, 1e8), (1000, 5)]),
    (pc.NoncentralFDistr,
     lambda m, n, nc, x:
         poisson_mixture(nc, lambda j: f_pdf(m + 2 * j, n, x * m / (m + 2 * j)) * m / (m + 2 * j)),
     None, [(1, 1, 0.5), (3, 40, 12), (180, 0.5, 4)]),
    (pc.NoncentralBetaDistr, lambda a, b, nc, x:
         poisson_mixture(nc, lambda j: beta_pdf(a + j, b, x)),
     None, [(0.5, 0.5, 3), (4, 90, 20)]),
]
# fmt: on
CASES = [
    pytest.param(family(*values), density, cdf, id=repr(family(*values)))
    for family, density, cdf, rows in FAMILIES
    for values in rows
]


@pytest.mark.parametrize(("law", "density", "cdf"), CASES)
def test_against_mpmath(assert_matches, law, density, cdf):
    assert_matches(law, density, cdf)


def test_points_whose_ratio_to_the_scale_is_no_double():
    assert_allclose(pc.ParetoDistr(0.01, 1e-100).sf(1e250), 10**-3.5, rtol=1e-12)
    assert_allclose(pc.GammaDistr(0.01, 1e100).cdf(1e-250), float(10**-3.5 / mp.gamma(1.01)), 1e-12)


@pytest.mark.parametrize(("law", "density", "cdf"), CASES)
def test_closed_moments_agree_with_the_fitted_law(law, density, cdf):
    fitted = law + 0
    assert_allclose(law.std(), fitted.std(), rtol=1e-12)
    assert_allclose(law.mean(), fitted.mean(), rtol=1e-12, atol=1e-13 * min(law.iqrange(), 1e300))

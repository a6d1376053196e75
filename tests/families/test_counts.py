"""Discrete families, PaCAL's and CUPID's, against exact arithmetic and mpmath."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import pacalpy as pc
from pacalpy import cupid


def binomial(n, p, k):
    return mp.binomial(n, k) * p**k * (1 - p) ** (n - k)


def poisson(mean, k):
    return mp.exp(-mean) * mean**k / mp.factorial(k)


def negative_binomial(n, p, k):
    return mp.binomial(n + k - 1, k) * p**n * (1 - p) ** k


def hypergeometric(total, white, n, k):
    return mp.binomial(white, k) * mp.binomial(total - white, n - k) / mp.binomial(total, n)


def neyman(m1, m2, k):
    clusters = range(int(2 * m1) + 150)
    return mp.fsum(poisson(m1, n) * poisson(m2 * n, k) for n in clusters)


@pytest.mark.parametrize(
    ("law", "mass"),
    [
        (pc.BinomialDistr(12, 0.3), binomial),
        (pc.BinomialDistr(40, 1e-9), binomial),
        (pc.BinomialDistr(10**12, 1e-11), binomial),
        (cupid.Binomial(10**6, 0.999), binomial),
        (cupid.Poisson(1e-12), poisson),
        (cupid.Poisson(1e6), poisson),
        (cupid.Geometric(0.01), lambda p, k: p * (1 - p) ** (k - 1)),
        (cupid.NegativeBinomial(1e-3, 0.1), negative_binomial),
        (cupid.NegativeBinomial(1e5, 0.3), negative_binomial),
        (cupid.NegativeBinomial(1e9, 1 - 1e-9), negative_binomial),
        (cupid.Hypergeometric(10**12, 10**11, 1000), hypergeometric),
        (cupid.Hypergeometric(10**6, 30, 10**6 - 5), hypergeometric),
        (cupid.NeymanA(1e-6, 1), neyman),
        (cupid.NeymanA(0.5, 60), neyman),
        (cupid.NeymanA(200, 0.05), neyman),
    ],
    ids=lambda value: repr(value) if isinstance(value, pc.Distr) else "",
)
def test_masses_against_mpmath(law, mass):
    fitted, levels = law + 0, [1e-100, 1e-9, 0.3]
    k = np.unique([*law.quantile(levels), *law.isf(levels)])
    true = [float(mass(*map(mp.mpf, law.parameters()), int(each))) for each in k]
    for route in (law, fitted):
        assert_allclose(route.pmf(k), true, rtol=1e-12)
        assert_array_equal(route.pmf(k + 0.5), 0)
    assert abs(law.int_error()) < 1e-13
    assert_allclose([fitted.mean(), fitted.std()], [law.mean(), law.std()], rtol=1e-12)


def test_only_pacals_poisson_is_cut_off():
    assert_allclose(pc.PoissonDistr(3).pmf(10), float(poisson(mp.mpf(3), 10)), rtol=1e-14)
    with pytest.warns(pc.AccuracyWarning, match="cut off"):
        assert pc.PoissonDistr(3).sf(60) == 0
    true = mp.log(mp.gammainc(1001, 0, 3, regularized=True))  # far below the least double
    assert_allclose(cupid.Poisson(3).logsf(1000), float(true), rtol=1e-14)
    assert cupid.Poisson(3).range() == (0, math.inf)


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (pc.BinomialDistr(0, 0.3), 0),
        (pc.BernoulliDistr(1), 1),
        (cupid.Binomial(7, 1), 7),
        (cupid.Binomial(7, 0), 0),
        (cupid.BinomialMixed([1, 0, 1]), 2),
        (cupid.Poisson(0), 0),
        (cupid.Geometric(1), 1),
        (cupid.NegativeBinomial(2.5, 1), 0),
        (cupid.Hypergeometric(9, 4, 9), 4),
        (cupid.Hypergeometric(9, 0, 3), 0),
        (cupid.UniformInt(-3, -3), -3),
        (cupid.APrime(4, 1, 5, 0), 1),
        (cupid.tPowerEst(0, 1, 0.1, 5), 0.05),
    ],
    ids=str,
)
def test_certain_outcomes(law, value):
    assert (law.pmf(value), law.logpdf(value), law.mean(), law.var()) == (1, 0, value, 0)
    assert law.range() == (value, value)
    assert_array_equal(law.rand(3, rng=0), value)


@pytest.mark.parametrize("p", [1e-12, 1e-3, 0.2, 0.5, 0.9])
def test_geometric_quantiles_land_on_their_steps(p):
    law = cupid.Geometric(p)
    k = np.unique(np.ceil(np.array([1e-9, 0.1, 1, 2, 3, 7]) / p))
    assert_allclose(law.sf(k), [float((1 - mp.mpf(p)) ** int(each)) for each in k], rtol=1e-14)
    assert_array_equal(law.quantile(law.cdf(k)), k)
    assert_array_equal(law.isf(law.sf(k)), k)
    assert_array_equal(law.quantile([0, 1, np.nan]), [1, np.inf, np.nan])


@pytest.mark.parametrize(
    ("law", "mass"),
    [
        (cupid.Poisson(7e8), poisson),
        (cupid.Poisson(1e14), poisson),
        (cupid.Binomial(10**10, 0.3), binomial),
        (cupid.Binomial(10**14, 0.5), binomial),
        (cupid.NegativeBinomial(2.5, 1e-7), negative_binomial),
        (cupid.NegativeBinomial(1e10, 0.3), negative_binomial),
    ],
    ids=lambda value: repr(value) if isinstance(value, pc.Distr) else "",
)
def test_tails_of_laws_with_too_many_atoms_to_list(law, mass):
    def beyond(k, side):  # by Euler and Maclaurin; the next term is below 1e-13 of the sum
        def f(x):
            return mass(*map(mp.mpf, law.parameters()), x) / unit

        start, unit = mp.mpf(k) + 0.5, law.pmf(k)
        steps = np.array([0, 0.1, 0.3, 1, 3, 10, 40]) * law.std()
        cuts = sorted(max(start + side * step, -0.5) for step in steps)
        integral = mp.quad(f, cuts, method="gauss-legendre", maxdegree=4)
        return float(unit * (integral + side * (f(start + 0.5) - f(start - 0.5)) / 24))

    for k in law.isf([0.3, 1e-40]):
        assert_allclose(law.sf(k), beyond(k, 1), rtol=1e-12)
        assert law.isf(law.sf(k)) == k
    if law.mean() > 100 * law.std():
        k = law.quantile(1e-40)
        assert_allclose(law.logcdf(k), math.log(beyond(k, -1)), rtol=1e-14)
        assert law.cdf(k - 1) < 1e-40 <= law.cdf(k)


def test_a_wide_uniform_needs_no_list():
    law = cupid.UniformInt(1, 10**12)
    assert_array_equal(law.cdf([0, 1, 2.5e11 + 0.5, 1e12]), [0, 1e-12, 0.25, 1])
    assert_array_equal(law.quantile([0, 0.25, 0.75, 1]), [1, 2.5e11, 7.5e11, 1e12])


def test_mixed_binomial_keeps_masses_that_underflow():
    law = cupid.BinomialMixed([1e-200, 0.5, 1e-200, 1, 1e-200])
    assert_allclose(law.logpdf(5), 3 * math.log(1e-200) - math.log(2), rtol=1e-14)
    assert law.range() == (1, 5)


def test_a_prime_against_exact_enumeration():
    true = Counter()
    for hits, alarms in itertools.product(range(7), range(10)):
        h, a = Fraction(hits, 6), Fraction(alarms, 9)
        gain = (h - a) * (1 + abs(h - a)) / (4 * max(h, a) * (1 - min(h, a))) if h != a else 0
        true[Fraction(1, 2) + gain] += binomial(6, mp.mpf(0.7), hits) * binomial(9, 0.25, alarms)
    masses = cupid.APrime(6, 0.7, 9, 0.25).pmf([float(value) for value in true])
    assert_allclose(masses, [float(mass) for mass in true.values()], rtol=1e-14)


def test_scores_are_found_however_they_were_computed():
    k = np.arange(1, 200)
    masses = cupid.BinomialZ(200, 0.5, 0.5).pmf(special.ndtri(k / 200))
    assert_allclose(masses, [math.comb(200, i) / 2**200 for i in k], rtol=1e-13)
    assert_array_equal(cupid.BinomialP(49, 0.5).quantile([0, 0.49, 1]), [0, 24 / 49, 1])


def test_a_keen_observer_still_errs():
    # One miss and one false alarm, each with a chance that 1 - p would round to 0.
    law, slip = cupid.YNdPrimeSym(2, 20, 0.5), 2 * mp.ncdf(-10)
    assert_allclose(law.cdf(0), float(1.5 * slip**2), rtol=1e-12)

"""The gallery's scripts run, their answers are right, and its index shows those answers."""

import itertools
import math
import runpy
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

GALLERY = Path(__file__).parents[2] / "gallery"
redraw = SimpleNamespace(**runpy.run_path(str(GALLERY / "redraw.py")))
outcome_of = cache(redraw.run)


def script(name):
    return SimpleNamespace(**outcome_of(name).variables)


def assert_close(found, expected, rtol=1e-11):
    assert_allclose(found, np.array(expected, dtype=float), rtol=rtol, atol=0)


def test_every_script_is_listed_and_has_a_small_picture():
    assert {path.stem for path in GALLERY.glob("*.py")} == {*redraw.SCRIPTS, "redraw"}
    sizes = {path.stem: path.stat().st_size for path in GALLERY.glob("pictures/*")}
    assert set(sizes) == set(redraw.SCRIPTS)
    assert max(sizes.values()) < 40_000


@pytest.mark.parametrize("name", redraw.SCRIPTS)
def test_the_index_shows_what_the_script_prints(name):
    outcome = outcome_of(name)
    assert redraw.section(name, outcome) in (GALLERY / "README.md").read_text("utf-8")
    assert np.asarray(outcome.picture).std() > 10  # something was drawn


def test_measured_angle():
    s = script("measured_angle")
    mean = mp.quad(lambda y, x: mp.atan(y / x), [1, 2], [3, 4], method="gauss-legendre")
    assert_close(s.angle.mean(), mean)
    # Each tail is a triangle, cut from a corner of the unit square by the line y = x tan(angle).
    low, high = math.tan(s.low), math.tan(s.high)
    assert_close([(4 * low - 1) ** 2 / (2 * low), (2 - 3 * high) ** 2 / (2 * high)], 0.025)


def test_tolerance_stack():
    s = script("tolerance_stack")
    widths = [2 * Fraction(tolerance) for tolerance in s.tolerances]
    room = sum(widths) / 2 - Fraction(s.limit)
    volume = sum(  # of a corner of a box, by inclusion and exclusion
        (-1) ** size * max(room - sum(chosen), 0) ** 12
        for size in range(13)
        for chosen in itertools.combinations(widths, size)
    )
    assert len(widths) == 12
    assert_close(s.excess.sf(s.limit), volume / math.factorial(12) / math.prod(widths))


def test_load_and_strength():
    def failing(strength):
        return mp.npdf(strength, 350, 20) * -mp.expm1(-mp.exp((104 - strength) / 8))

    with mp.workdps(30):
        assert_close(script("load_and_strength").margin.cdf(0), mp.quad(failing, range(0, 601, 50)))


def test_system_failure():
    s = script("system_failure")
    members = [stats.norm(1, 0.05), stats.norm(1.1, 0.07), stats.lognorm(0.06)]
    members += [stats.lognorm(0.1, scale=math.exp(0.1)), stats.weibull_min(30, scale=1.1)]
    loads, step = np.linspace(0.5, 8, 3001, retstep=True)  # the trapezoidal rule
    weights = step * stats.gumbel_r.pdf(loads, 0.95, 0.09)
    holding = np.array([member.logsf(loads / s.factors[:, None]) for member in members])
    expected = -np.expm1(holding.sum(axis=0)) @ weights
    assert_close(s.exact, expected, rtol=1e-8)
    first = np.argmax(expected < 1e-10)
    assert s.factor == s.factors[first]
    assert_close(s.apart, (-np.expm1(holding[:, first]) @ weights).sum(), rtol=1e-8)


def test_insurance_payout():
    total = script("insurance_payout").total
    claim, full = 0.6 * math.exp(-0.5 / 3), 0.6 * math.exp(-4.5 / 3)
    assert_close(total.pmf([0, 8]), [(1 - claim) ** 2, full**2])
    assert_close(total.mean(), 2 * 3 * (claim - full))
    # Above 4, P(total > t) = claim^2 exp(-t / 3) (1 + (8 - t) / 3).
    t = total.isf(0.05)
    assert_close(claim**2 * math.exp(-t / 3) * (1 + (8 - t) / 3), 0.05)


def test_central_limit():
    mean, step = script("central_limit").of_thirty, 1.96 * math.sqrt(30)
    expected = special.gammaincc(30, 30 + step), special.gammainc(30, 30 - step)
    assert_close([mean.sf(1.96), mean.cdf(-1.96)], expected)


def test_extreme_values():
    level = -special.ndtri(-math.expm1(math.log1p(-0.001) / 1000))
    assert_close(script("extreme_values").level, level)


def test_hill_estimator():
    s = script("hill_estimator")  # 1 + an inverse gamma variable
    assert_close(s.hill.mean(), 1 + 21 * 0.8 / 20)
    expected = 1 + 21 * 0.8 / special.gammaincinv(21, [0.975, 0.5, 0.025])
    assert_close([s.low, s.hill.median(), s.high], expected)


def test_parallel_resistors():
    s = script("parallel_resistors")
    mean = mp.quad(lambda a, b: a * b / (a + b), [0.5, 1.5], [1.5, 2.5], method="gauss-legendre")
    assert_close(s.accounts.exact.mean, mean, rtol=1e-10)
    # R < 3/4 where R1 < 3 R2 / (4 R2 - 3), and that integrates over R2 to a logarithm.
    assert_close(s.R.cdf(0.75), 0.25 + 9 / 16 * math.log(7 / 3), rtol=1e-10)
    assert_close(s.accounts.first_order.std, math.hypot(4 / 9, 1 / 9) / math.sqrt(12))


def test_mass_calibration():
    accounts = script("mass_calibration").accounts
    with mp.workdps(30):
        # E 1/U = log(b / a) / (b - a) and E 1/U^2 = 1 / (a b), for U uniform on (a, b).
        cross = mp.log(mp.mpf(9000) / 7000) / 2000 * mp.log(mp.mpf(8050) / 7950) / 100
        volumes = mp.mpf(1) / (7000 * 9000) + mp.mpf(1) / (7950 * 8050) - 2 * cross
        masses = 0.05**2 + 0.02**2
        variance = masses + (100_001.234**2 + masses) * 0.1**2 / 3 * volumes
    assert_close(accounts.first_order.std, math.sqrt(masses))
    assert_close(accounts.exact.std, math.sqrt(variance), rtol=1e-9)


def test_frank_copula():
    def second_below(v, u):  # the copula's derivative by u
        a, b = mp.expm1(-4 * u), mp.expm1(-4 * v)
        return (a + 1) * b / (mp.expm1(-4) + a * b)

    s = script("frank_copula")
    late = mp.quad(lambda u: 1 - second_below(1.5 - u, u), [0.5, 1])
    assert_close(s.total.sf(1.5), late, rtol=1e-10)
    assert_close(float(second_below(s.median_second(0.9), 0.9)), 0.5, rtol=1e-10)


def test_sample_range():
    ranges = script("sample_range").ranges
    assert_close(ranges[2].std(), math.sqrt(2 - 4 / math.pi), rtol=1e-10)
    for n, spread in ranges.items():  # Tippett's integral for the mean
        d2, _ = integrate.quad(
            lambda x, n=n: 1 - special.ndtr(x) ** n - special.ndtr(-x) ** n, -10, 10, epsrel=1e-12
        )
        assert_close(spread.mean(), d2, rtol=1e-10)


def least(objective, start):
    options = {"xatol": 1e-7, "fatol": 1e-12}
    return optimize.minimize(objective, start, method="Nelder-Mead", options=options).x


def test_reaction_times():
    s = script("reaction_times")

    def misfit(v):
        return -stats.exponnorm.logpdf(s.times, v[2] / v[1], v[0], v[1]).sum()

    assert_close(s.fit.params, least(misfit, [400, 40, 120]), rtol=1e-5)


def test_psychometric_function():
    s = script("psychometric_function")

    def misfit(v):
        chances = 0.5 + 0.5 * special.ndtr((s.contrasts - v[0]) / v[1])
        return -stats.binom.logpmf(s.correct, s.trials, chances).sum()

    assert_close(s.fit.params, least(misfit, [4, 2]), rtol=1e-5)


def test_p_curve():
    def power(level):
        critical = stats.t.isf(level / 2, 38)
        return sum(stats.nct.sf(critical, 38, side * 0.5 * math.sqrt(10)) for side in (-1, 1))

    s = script("p_curve")
    assert_close(s.p.cdf(0.05), power(0.05), rtol=1e-10)
    assert_close(s.significant.cdf(0.01), power(0.01) / power(0.05), rtol=1e-10)

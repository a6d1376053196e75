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
from scipy import special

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

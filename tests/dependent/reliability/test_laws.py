"""Laws of formulas in many entangled variables, against closed forms and mpmath."""

import copy
import math
import pickle
import sys

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pacalpy as pp
from benchmarks.models import by_pacalpy
from benchmarks.published import MODELS
from pacalpy import AccuracyWarning, GammaDistr, NormalDistr, UniformDistr, propagate
from pacalpy._base import progress
from tests.dependent.disguises import sine_of_sum
from tests.tolerances import close

SCORES = np.array([-2.5, -0.7, 0.0, 1.3, 3.0])


def assert_honest(result, z, exact, most):
    assert np.abs(result.cdf(z) - exact).max() <= result.error_estimate() <= most


def normal_angles(count):
    """Their sum has the mean 0.3 and the deviation 0.04."""
    return [NormalDistr(0.3 / count, 0.04 / math.sqrt(count)) for _ in range(count)]


@pytest.fixture(scope="module")
def sine():
    return propagate(sine_of_sum(normal_angles(6)))


@pytest.mark.parametrize("count", [3, 4, 12, 20])
def test_normal_inputs(count):
    result = propagate(sine_of_sum(normal_angles(count)))
    assert_honest(result, np.sin(0.3 + 0.04 * SCORES), stats.norm.cdf(SCORES), 1e-9)


def test_the_density_is_smooth_and_the_tails_are_real(sine):
    angles = 0.3 + 0.04 * np.linspace(-7, 7, 57)
    assert_allclose(
        sine.pdf(np.sin(angles)), stats.norm.pdf(angles, 0.3, 0.04) / np.cos(angles), 1e-6
    )
    assert sine.sf(math.sin(0.62)) == close(stats.norm.sf(8), 1e-5)
    assert sine.mean() == close(math.sin(0.3) * math.exp(-0.0008), 1e-10)


def test_a_tail_beyond_the_last_knot_warns(sine):
    with pytest.warns(AccuracyWarning, match="extrapolation"):
        sine.cdf(math.sin(0.3 - 0.04 * 25))


def test_the_result_is_an_ordinary_variable(sine):
    assert (pp.asin(sine) + NormalDistr(0, 0.03)).cdf(0.35) == close(stats.norm.cdf(1), 1e-8)
    assert stats.kstest(np.arcsin(sine.rand(2000, rng=1)), stats.norm(0.3, 0.04).cdf).pvalue > 1e-3


def test_skewed_inputs():
    result = propagate(sine_of_sum([GammaDistr(shape, 0.004) for shape in (9, 14, 20, 11, 16)]))
    total = stats.gamma(70, scale=0.004)
    assert_honest(result, np.sin(total.ppf(stats.norm.cdf(SCORES))), stats.norm.cdf(SCORES), 1e-9)


def test_bounded_inputs():
    result = propagate(sine_of_sum([UniformDistr(0, 0.1) for _ in range(5)]), tol=1e-6)
    sums = np.array([0.3, 1.0, 2.2, 3.7, 4.6])
    assert_honest(result, np.sin(0.1 * sums), stats.irwinhall(5).cdf(sums), 1e-6)
    assert result.range() == close((0.0, math.sin(0.5)), 1e-12, 1e-15)


@pytest.mark.parametrize("rho", [np.full((4, 4), 0.4), 0.6 ** np.abs(np.c_[:4] - np.r_[:4])])
def test_students_law_in_several_variables(rho):
    rho = np.where(np.eye(4), 1.0, rho)
    angles = [0.002 * pp.StudentTDistr(9) for _ in range(4)]
    result = propagate(sine_of_sum(angles), pp.StudentCopula(rho, 9, angles), tol=1e-7)
    z = np.sin(0.002 * math.sqrt(rho.sum()) * SCORES)
    assert_honest(result, z, stats.t(9).cdf(SCORES), 1e-7)


@pytest.mark.parametrize("copula", [pp.FrankCopula, pp.ClaytonCopula, pp.GumbelCopula])
def test_a_copula_leaves_its_marginals_alone(copula):
    a, b, c, d = (NormalDistr(0.1, 0.03) for _ in range(4))
    result = propagate(sine_of_sum([a, b, c, d, -a, -c]), copula(1.5, [a, b]), tol=1e-6)
    z = np.sin(0.2 + 0.03 * math.sqrt(2) * SCORES)
    assert_honest(result, z, stats.norm.cdf(SCORES), 1e-6)


def test_a_cone():
    x, y, a, b = NormalDistr(0.3, 0.1), NormalDistr(0, 0.1), *normal_angles(2)
    for angle in (a, b):
        x, y = x * pp.cos(angle) - y * pp.sin(angle), x * pp.sin(angle) + y * pp.cos(angle)
    result, z = propagate(pp.sqrt(x * x + y * y), tol=1e-6), np.array([0.02, 0.15, 0.3, 0.6])
    assert_honest(result, z, stats.rice(3, scale=0.1).cdf(z), 1e-6)


def test_a_kink_in_one_variable():
    first, *others = [UniformDistr(0, 0.1) for _ in range(4)]
    result = propagate(sine_of_sum([pp.min(first, 0.05), *others]), tol=1e-6)
    sums = np.array([0.4, 1.1, 1.9, 3.0])
    # Half of the time the first is 1/2. The mean of the others' cdf over the rest is a difference.
    rest = stats.irwinhall(3).cdf
    integral = np.vectorize(lambda s: sum(stats.irwinhall(4).cdf(s - k) for k in range(4)))
    exact = 0.5 * rest(sums - 0.5) + integral(sums) - integral(sums - 0.5)
    assert_honest(result, np.sin(0.1 * sums), exact, 1e-6)


def test_a_double_root_along_every_line():
    result = propagate(sine_of_sum([NormalDistr(0, 0.02) for _ in range(4)]) ** 2)
    scores = np.array([1e-5, 1e-3, 0.5, 3.0])
    assert_honest(result, np.sin(0.04 * scores) ** 2, stats.chi(1).cdf(scores), 1e-9)


def test_a_narrow_result_does_not_collapse():
    angles = [NormalDistr(0.125, 2e-14) for _ in range(4)]
    deviation = 4e-14 * math.cos(0.5)
    result = propagate(sine_of_sum(angles))
    assert result.std() == close(deviation, 1e-7)
    z = math.sin(0.5) + deviation * SCORES
    with mpmath.workdps(40):
        exact = [float(mpmath.ncdf((mpmath.asin(x) - 0.5) / mpmath.mpf(4e-14))) for x in z]
    assert_honest(result, z, exact, 1e-9)


def test_a_narrow_sampled_result_does_not_collapse():
    x = [UniformDistr(1e13, 1e13 + 1) for _ in range(10)]
    result = propagate(pp.max(*x) - 0.5 * pp.min(*x), tol=1e-3)
    # The extremes of n uniform variables have the variance n / d and the covariance 1 / d.
    assert result.std() == close(math.sqrt((1.25 * 10 - 1) / (11 * 11 * 12)), 1e-2)


def test_extremes_under_one_load():
    load, strengths = NormalDistr(), [NormalDistr(3) for _ in range(6)]
    margin = propagate(pp.min(*[strength - load for strength in strengths]))
    for z in (-3.0, 0.5, 2.0, 7.0):
        exact = mpmath.quad(lambda s: mpmath.npdf(s) * mpmath.ncdf(3 - z - s) ** 6, range(-12, 9))  # noqa: B023
        assert margin.sf(z) == close(float(exact), 1e-9)


def test_the_greatest_of_equally_correlated_normals():
    joint = pp.NDNormalDistr(np.zeros(7), 0.5 + 0.5 * np.eye(7))
    # With this correlation they are (X_i - X_0) / sqrt 2, and X_0 is the greatest once in eight.
    assert propagate(pp.max(*joint.marginals), joint).cdf(0) == close(1 / 8, 1e-11)


def test_a_result_with_an_atom():
    arms = [pp.ExponentialDistr(1) for _ in range(5)]
    regret, z = propagate(pp.max(*arms) - arms[0]), np.array([0.0, 0.1, 1.0, 4.0])
    assert regret.pmf(0) == close(1 / 5, 1e-11)
    assert_honest(regret, z, (1 - (1 - np.exp(-z)) ** 5) / (5 * np.exp(-z)), 1e-9)


def test_a_result_with_atoms_at_both_ends():
    result = propagate(pp.min(pp.max(sine_of_sum(normal_angles(4)), 0.25), 0.35), tol=1e-6)
    below, above = stats.norm(0.3, 0.04).cdf(np.arcsin([0.25, 0.35]))
    assert result.pmf([0.25, 0.35]) == close([below, 1 - above], 1e-5)


def test_a_condition_on_other_variables():
    a, b, c, d = normal_angles(4)
    result = propagate(sine_of_sum([a, b, c, d]) | (sine_of_sum([a, b, -c, -d]) > 0.02), tol=1e-6)
    assert_honest(result, np.sin(0.3 + 0.04 * SCORES), stats.norm.cdf(SCORES), 1e-6)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
@pytest.mark.filterwarnings("ignore::pacalpy.AccuracyWarning")
def test_published_models(model):
    true, stated = by_pacalpy(model)
    assert true <= stated + 1e-10 <= 1e-6


def test_an_accepted_error_is_silent_and_is_kept(tmp_path):
    formula = sine_of_sum([UniformDistr(0, 0.1) for _ in range(4)])
    result = propagate(formula, tol=1e-4)
    pp.save(result, tmp_path / "result.json")
    copies = (
        pp.load(tmp_path / "result.json"),
        pickle.loads(pickle.dumps(result)),
        copy.deepcopy(result),
    )
    for each in (result, *copies):
        assert repr(each).endswith("tol=0.0001)")
        assert_honest(each, math.sin(0.2), 0.5, 1e-4)
    assert (2 * result).cdf(2 * math.sin(0.2)) == close(0.5, 2e-4)


def test_an_error_that_is_out_of_reach_warns():
    result = propagate(sine_of_sum([UniformDistr(0, 0.1) for _ in range(4)]), tol=1e-15)
    with pytest.warns(AccuracyWarning, match="may be wrong by"):
        result.cdf(0.2)


@pytest.mark.parametrize("tol", [0, 1, -1e-3, math.nan, "1e-3"])
def test_a_bad_tolerance_is_refused(tol):
    with pytest.raises((TypeError, ValueError), match="tol"):
        propagate(NormalDistr(), tol=tol)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_only_on_a_terminal(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.0)
    propagate(sine_of_sum(normal_angles(4))).cdf(0.3)
    assert ("propagate" in capsys.readouterr().err) == is_terminal

"""What a fit returns, and what it refuses."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from pacalpy import DependenceWarning, GammaDistr, NormalDistr, UniformDistr, cupid
from pacalpy import estimation as est

N = NormalDistr(0, 1)
DATA = [7, 1, 5, 3]  # mean 4, variance 5


def test_criteria_intervals_and_table():
    fit = est.fit_ml(N, DATA)
    deviance, z = 4 * (math.log(10 * math.pi) + 1), special.ndtri(0.95) * np.array([-1, 1])
    assert_allclose([fit.aic, fit.bic], [deviance + 4, deviance + 2 * math.log(4)], rtol=1e-12)
    expected = [4 + z * math.sqrt(5 / 4), math.sqrt(5) * np.exp(z / math.sqrt(8))]
    assert_allclose(fit.confidence_intervals(0.9), expected, rtol=1e-6)
    assert repr(fit).splitlines()[1].split() == ["mu", "4", "1.12", "1.809", "to", "6.191"]
    assert pickle.loads(pickle.dumps(fit)).params == fit.params


def test_an_interval_for_a_probability_stays_inside_0_and_1():
    low, high = est.fit_ml(cupid.Binomial(20, 0.5), [1]).confidence_intervals()[1]
    logits = special.logit(0.05) + special.ndtri(0.975) / math.sqrt(0.95) * np.array([-1, 1])
    assert_allclose([low, high], special.expit(logits), rtol=1e-6)


def test_names_in_an_expression_with_nothing_to_fit():
    fit = est.fit_ml(NormalDistr(0, 1, sym="X") + N + 2 * NormalDistr(), DATA, codes="f" * 7)
    assert fit.names == ("X.mu", "X.sigma", "mu_1", "sigma_1", "constant", "mu_2", "sigma_2")
    assert_allclose(fit.objective, 2 * math.log(12 * math.pi) + 84 / 12, rtol=1e-12)


def test_data_and_start_are_left_alone():
    array, series = np.array(DATA, dtype=float), pd.Series(DATA, index=[9, 8, 7, 6])
    assert est.fit_ml(N, array).params == est.fit_ml(N, series).params
    assert array.tolist() == series.tolist() == DATA
    assert N.parameters() == (0, 1)


def test_many_starts_find_the_better_mode_and_set_the_fixed_parameters():
    data, start = [-8.1, -7.9, 3.9, 4, 4.1], cupid.Cauchy(-8, 1)
    assert est.fit_ml(start, data, codes="rf").params[0] < -7
    fit = est.fit_ml(start, data, codes="rf", starts=[(-8, 0.5), (5, 0.5)])
    assert fit.params == pytest.approx((4, 0.5), abs=0.02)


def test_a_repeated_variable_is_warned_of():
    x = NormalDistr(0, 1)
    with pytest.warns(DependenceWarning):
        fit = est.fit_ml(x + x, DATA)
    assert_allclose(fit.params, [2, math.sqrt(2.5)], rtol=1e-7)


@pytest.mark.parametrize(
    ("make", "heights"),
    [
        (lambda: est.fit_probit(N, [1, 2], [10, 10], [6, 9], m=2), [0.6, 0.9]),
        (lambda: est.fit_percentiles(N, [1, 2], [0.2, 0.7]), [0.2, 0.7]),
        (lambda: est.fit_density(N, [1, 2], [0.2, 0.3]), [0.2, 0.3]),
        (lambda: est.fit_chisq(N, [1, 2], [0.25, 0.5]), [0.25, 0.75]),
        (lambda: est.fit_ml_censored(N, [1, 2], (0, 3), (1, 1)), [0.5, 0.75]),
    ],
)
def test_plots_show_the_data_as_points_beside_a_curve(make, heights):
    ax = Figure().subplots()
    assert make().plot(ax, color="red") is ax
    assert_array_equal(ax.lines[-1].get_data(), [[1, 2], heights])
    assert ax.lines[0].get_color() == "red"


def test_plot_of_a_sample_has_bars_and_the_fitted_density():
    ax = est.fit_ml(N, DATA).plot(Figure().subplots())
    assert ax.patches
    assert_allclose(np.nanmax(ax.lines[0].get_ydata()), 1 / math.sqrt(10 * math.pi), rtol=1e-3)


MODEL = est.outlier_model([N, N], 0.1, UniformDistr(), "replace")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: est.fit_ml(N, []), "data must be a non-empty"),
        (lambda: est.fit_ml(N, [1, math.nan]), r"data\[1\] must be finite, got nan"),
        (lambda: est.fit_ml(N, [1, 2, math.inf]), r"data\[2\] must be finite, got inf"),
        (lambda: est.fit_ml(N, ["1"]), "data must be real numbers"),
        (lambda: est.fit_ml(NormalDistr, DATA), r"as in NormalDistr\(...\)"),
        (lambda: est.fit_ml(N, DATA, codes="r"), r"2 parameters \(mu, sigma\)"),
        (lambda: est.fit_ml(N, DATA, codes="rx"), r"codes\[1\].*'x'"),
        (lambda: est.fit_ml(N, DATA, starts=[]), "starts must be a list"),
        (lambda: est.fit_ml(N, DATA, starts=[(0, 1), (1,)]), r"starts\[1\] must hold all 2"),
        (lambda: est.fit_ml(N, DATA, starts=[(0, -1)]), r"starts\[0\].*sigma"),
        (lambda: est.fit_ml(GammaDistr(), [1, -2]), "-2.0 in the data has no likelihood"),
        (lambda: est.fit_ml_censored(N, DATA, (9, 0), (1, 1)), r"bounds\[0\] must be at most"),
        (lambda: est.fit_ml_censored(N, DATA, (0, 9), (1, -1)), r"counts\[1\]"),
        (lambda: est.fit_moments(N, [math.nan]), "all nan"),
        (lambda: est.fit_moments(N, [0, -1]), r"moments\[1\]"),
        (lambda: est.fit_chisq(N, [0, 1], [0.5, 1.5]), r"shares\[1\].*1.5"),
        (lambda: est.fit_chisq(N, [0, 1], [0.5, 0.7]), "shares total 1.2"),
        (lambda: est.fit_chisq(N, [1, 0], [0.5, 0.2]), r"uppers\[1\] is 0"),
        (lambda: est.fit_percentiles(N, [0, 1], [0.5]), "xs has 2, ps has 1"),
        (lambda: est.fit_interval(N, 1, 0, 0.5), "lo must be below hi"),
        (lambda: est.fit_probit(N, [0, 1], [5, 5], [2, 6]), r"successes\[1\] is 6"),
        (lambda: est.fit_probit(N, [0, 1], [5, 5], [2, 4], m=1), "m must be"),
        (lambda: est.fit_probit(N, [0, 1], [5, 5], [2, 4], method="ls"), "'ml', 'chisq'"),
        (lambda: est.fit_constrained([N], [DATA], lambda v: v, [0, 1]), r"link\(v\) must return"),
        (lambda: est.fit_constrained([N], [DATA, DATA], list, [0]), "datasets has 2"),
        (lambda: est.fit_constrained([N], [[1]], list, [0], "chisq"), r"\(uppers, shares\)"),
        (lambda: est.outlier_model([N, N], [0.1] * 3, N, "shift"), "true has 2, p has 3"),
        (lambda: est.outlier_model2(N, 0.6, N, 0.6, N), r"p1 \+ p2"),
        (lambda: est.fit_outliers(MODEL, [DATA]), "2 conditions"),
        (lambda: est.spearman_karber([2, 1], [5, 5], [1, 2]), "strictly increasing"),
        (lambda: est.monotonize([5, 0], [1, 0]), r"trials\[1\]"),
        (lambda: est.identifiability(N, [N], [0], 5), r"sizes\[0\]"),
        (lambda: est.identifiability_summary([[1, 2]]), "shape"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()

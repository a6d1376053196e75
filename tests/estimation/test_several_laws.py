"""Constrained fits and outlier models."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pacalpy import estimation
from pacalpy.cupid import Exponential, Normal, Uniform
from pacalpy.estimation import fit_constrained, fit_outliers, outlier_model, outlier_model2

A, B = np.random.default_rng(1).normal([[500], [497]], 5, (2, 50))
PAIR = [Normal(0, 1), Normal(0, 1)]
POOLED = math.sqrt((A.var() + B.var()) / 2)


def common_sd(v):
    return [(v[0], v[2]), (v[1], v[2])]


@pytest.mark.parametrize("constraints", [(), [lambda v: v[0] - v[1]]])
def test_a_shared_parameter_with_no_active_constraint(constraints):
    fit = fit_constrained(PAIR, [A, B], common_sd, [0, 0, 1], constraints=constraints)
    assert_allclose(fit.params, [A.mean(), B.mean(), POOLED], rtol=1e-8)
    assert_allclose(fit.stderr, POOLED / np.sqrt([50, 50, 200]), rtol=1e-6)
    assert_allclose(fit.objectives[1], -stats.norm(B.mean(), POOLED).logpdf(B).sum(), rtol=1e-9)
    assert fit.distr[1].parameters() == fit.params[1:]


def test_an_active_constraint_holds_exactly():
    both = np.append(A, B)
    fit = fit_constrained(PAIR, [A, B], common_sd, [0, 0, 1], constraints=[lambda v: v[1] - v[0]])
    assert fit.params[1] >= fit.params[0]
    assert_allclose(fit.params, [both.mean(), both.mean(), both.std()], rtol=1e-7)
    assert fit.converged
    assert np.isnan(fit.cov).all()


def test_a_constraint_with_a_whole_parameter():
    fit = fit_constrained(
        PAIR[:1], [A], lambda v: [v], [0, 1], constraints=[lambda v: 490.5 - v[0]], codes="ir"
    )
    assert_allclose(fit.params, [490, math.sqrt(np.mean((A - 490) ** 2))], rtol=1e-7)


def test_constraints_that_cannot_be_met():
    with pytest.raises(ValueError, match="meet the constraints"):
        fit_constrained(PAIR[:1], [A], lambda v: [v], [0, 1], constraints=[lambda v: -1 - v @ v])


def test_a_quadratic_penalty_is_a_normal_prior():
    def penalty(v):
        return (v[0] - 490) ** 2

    fit = fit_constrained(PAIR[:1], [A], lambda v: [(v[0], 5)], [0], penalty=penalty)
    assert_allclose(fit.params, [(A.mean() + 490) / 2], rtol=1e-9)
    assert_allclose(fit.objective, fit.objectives[0] + penalty(fit.params), rtol=1e-14)
    assert np.isnan([*fit.stderr, fit.aic]).all()


@pytest.mark.parametrize(
    ("criterion", "dataset"),
    [
        ("moments", [3, 4]),
        ("percentiles", ([1, 3], stats.norm.cdf([-1, 0]))),
        ("chisq", ([1, 3], np.diff(stats.norm.cdf([-np.inf, -1, 0])))),
        ("probit_ml", ([1, 3], [8, 8], 4 + 4 * stats.norm.cdf([-1, 0]), 2)),
        ("probit_chisq", ([1, 3], [8, 8], 8 * stats.norm.cdf([-1, 0]))),
        ("ml_censored", ([1, 5], (-np.inf, np.inf), (0, 0))),
    ],
)
def test_each_criterion(criterion, dataset):
    fit = fit_constrained(PAIR, [dataset, dataset], common_sd, [0, 1, 1], criterion)
    assert_allclose(fit.params, [3, 3, 2], rtol=1e-7)


def test_an_outlier_model_lists_a_shared_value_once():
    model = outlier_model([Normal(1, 2), Normal(3, 4)], 0.1, Exponential(0.5), "shift")
    assert (model.parameters(), model.default_codes()) == ((1, 2, 3, 4, 0.1, 0.5), "rrrrrr")
    means = [law.mean() for law in model.with_parameters({4: 0.5}).observed]
    assert_allclose(means, [2, 4], rtol=1e-12)
    stretched = outlier_model(Normal(10, 1), [0.1, 0.2], Uniform(1, 3), "stretch")
    assert_allclose([law.mean() for law in stretched.observed], [11, 12], rtol=1e-12)


def test_outliers_far_from_the_bulk_are_simply_counted():
    model = outlier_model2(Normal(480, 9), 0.1, Uniform(0, 100), 0.1, Uniform(900, 1000))
    fit = fit_outliers(model, [np.append(A, [10, 20, 30]), [950]], codes="rrrrffff")
    assert_allclose(fit.params[:4], [A.mean(), A.std(), 3 / 54, 1 / 54], rtol=1e-7)
    assert_allclose(fit.stderr[3], math.sqrt(53 / 54**3), rtol=1e-5)
    assert fit.names[:4] == ("true.mu", "true.sigma", "p1", "p2")
    assert fit.distr.parameters() == fit.params


def test_data_without_outliers_end_on_the_bound():
    model = outlier_model([Normal(480, 9)] * 2, 0.1, Uniform(0, 100), "replace")
    with pytest.warns(estimation.FitWarning, match="p = 0"):
        fit = fit_outliers(model, [A, B], codes="rrrrrff")
    assert_allclose(fit.params[:5], [A.mean(), A.std(), B.mean(), B.std(), 0], rtol=1e-7)


def test_a_constraint_whose_slope_has_no_square_in_doubles():
    constraints = [lambda v: 1e200 * (v[1] - v[0])]
    fit = fit_constrained(PAIR, [A, B], common_sd, [0, 0, 1], constraints=constraints)
    both = np.append(A, B)
    assert_allclose(fit.params, [both.mean(), both.mean(), both.std()], rtol=1e-7)


@pytest.mark.parametrize("fault", ["false residual", "no convergence"])
def test_a_constrained_fit_does_not_rest_on_nnls(monkeypatch, fault):
    def nnls(matrix, target):
        if fault == "no convergence":
            raise RuntimeError("Maximum number of iterations reached.")
        return np.zeros(matrix.shape[1]), 0.0

    def minimize(function, start, **options):  # SLSQP gives up at once, on the constraint
        if options["method"] == "SLSQP":
            return optimize.OptimizeResult(x=start)
        return real_minimize(function, start, **options)

    real_minimize = optimize.minimize
    monkeypatch.setattr(optimize, "nnls", nnls)
    monkeypatch.setattr(optimize, "minimize", minimize)
    constraints = [lambda v: v[1] - 600]
    fit = fit_constrained(PAIR, [A, B], common_sd, [490, 600, 9], constraints=constraints)
    spread = math.sqrt((A.var() + np.mean((B - 600) ** 2)) / 2)
    assert_allclose(fit.params, [A.mean(), 600, spread], rtol=1e-6)

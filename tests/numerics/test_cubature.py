"""The integrators, on means that have closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pacalpy._numerics.cubature.adaptive import nested_means
from pacalpy._numerics.cubature.rules import GaussRules
from pacalpy._numerics.cubature.sobol import NormalPoints, SobolMeans
from pacalpy._numerics.cubature.sparse_grids import SparseGrid
from pacalpy._numerics.cubature.tensor_trains import by_product, by_train
from pacalpy._numerics.quadrature.rules import hermite_rule, legendre_rule

SLOPES = np.array([[0.5, -0.2, 0.1, 0.05, 0.3], [0.1, 0.1, 0.1, 0.1, 0.1]])


def exponentials(which, points):
    return np.exp(SLOPES[which] @ points.T)


@pytest.mark.parametrize(
    ("integrator", "accepted"),
    [
        (lambda: SparseGrid(exponentials, 2, [hermite_rule] * 5, 2, False), 1e-11),
        (lambda: SobolMeans(exponentials, 2, NormalPoints(5)), 1e-3),
    ],
)
def test_the_error_is_within_its_estimate(integrator, accepted):
    values, errors = integrator().refined(lambda values: accepted * values, lambda *_: True)
    assert (np.abs(values - np.exp(0.5 * np.sum(SLOPES**2, axis=1))) <= errors).all()
    assert (errors <= accepted * values).all()


def test_a_grid_without_work_claims_nothing():
    grid = SparseGrid(exponentials, 2, [hermite_rule] * 5, 2, False)
    assert np.isinf(grid.refined(lambda values: values, lambda *_: False).errors).all()


def test_nested_means_keep_their_digits_in_a_tail():
    levels = np.array([0.5, 9.0, 30.0])
    values, errors = nested_means(
        lambda which, u: special.ndtr(u.sum(axis=1) - levels[which]),
        3,
        2,
        lambda which, _: np.empty((which.size, 0)),
        lambda values: 1e-10 * values,
        lambda: True,
    )
    assert (np.abs(values - special.ndtr(-levels / np.sqrt(3))) <= errors).all()
    assert (errors <= 1e-9 * values).all()


def test_gauss_rules_of_a_fine_rule():
    assert_allclose(GaussRules(legendre_rule(60))(7), legendre_rule(7), atol=1e-14)


def test_the_characteristic_function_of_a_quadratic_form():
    # For normal x, E exp(i k (a x + x A x / 2)) has a closed form.
    a, matrix = 0.3 * SLOPES[0], 0.004 * (np.eye(5, k=1) + np.eye(5, k=-1))
    inverses = [np.linalg.inv(np.eye(5) - 1j * k * matrix) for k in range(1, 5)]
    exact = [
        np.sqrt(np.linalg.det(inverse)) * np.exp(-0.5 * k * k * a @ inverse @ a)
        for k, inverse in enumerate(inverses, 1)
    ]

    def wave(x):
        return x @ a + 0.5 * np.sum(x @ matrix * x, axis=1), 1.0

    rules, points = [hermite_rule(9)] * 5, np.random.default_rng(0).standard_normal((50, 5))
    assert_allclose(by_product(wave, rules, range(1, 5)), exact, atol=1e-12)
    assert_allclose(by_train(wave, rules, points[:20], points[20:], range(1, 5)), exact, atol=1e-9)

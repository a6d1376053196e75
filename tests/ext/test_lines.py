"""The compiled formulas in scores, their roots along lines, and the sums of their waves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacalpy._dependent.symbolic.programs import Program, Register, bounds
from pacalpy._dependent.symbolic.terms import call, variable
from pacalpy._ext.lines.crossings import crossings
from pacalpy._ext.lines.waves import wave_sums

X, Y = variable(0), variable(1)
FUNCTIONS = {
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "sin": np.sin,
    "cos": np.cos,
    "atan": np.arctan,
    "abs": np.abs,
}


def compiled(term):
    return Program(term).evaluator(dict(enumerate(Register.for_inputs(2))))


def roots_in_x(term, y, negligible=1e-15):
    origins, directions = np.column_stack([0 * y, y]), np.tile([1.0, 0.0], (y.size, 1))
    reach, negligible = np.full(y.size, 8.0), np.full(y.size, negligible)
    return crossings(compiled(term), origins, directions, reach, negligible, 9)[:2]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_agree_with_numpy(name):
    x = np.geomspace(1e-300, 1e12, 1500)
    x = np.concatenate([x, -x, [0.0, np.inf, -np.inf, np.nan]])
    with np.errstate(all="ignore"):
        exact = FUNCTIONS[name](x)
    found = compiled(call(name, X)).at(np.column_stack([x, x]))[0]
    assert_allclose(found, exact, rtol=2e-15, atol=2e-16 * (name in ("sin", "cos")))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_bounds_hold_every_value(name):
    rng, term = np.random.default_rng(0), call(name, X * Y + X**2) / (Y + 0.3)
    for box in np.sort(3 * rng.standard_normal((200, 2, 2))):
        values = compiled(term).at(rng.uniform(*box.T, (100, 2)))[0]
        low, high = bounds(term, list(map(tuple, box.tolist())))
        assert not ((values < low) | (values > high)).any()


def test_simple_roots():
    y = np.linspace(0.01, 50, 300)
    starts, (roots,) = roots_in_x(call("exp", X) - Y, y)
    assert not starts.any()
    assert_allclose(roots, np.log(y), atol=1e-11)


@pytest.mark.parametrize("gap", [0.3, 1e-3, 1e-5, 1e-7])
def test_two_roots_between_two_samples(gap):
    y = np.random.default_rng(0).uniform(-2, 2, 1000)
    _, roots = roots_in_x(
        (X - Y) ** 2 * (call("sin", X / 3) + 2) - (call("sin", X / 3) + 2) * gap**2, y
    )
    assert_allclose(roots, [y - gap, y + gap], atol=1e-12, rtol=0)


def test_a_root_beside_the_edge_of_the_domain():
    y = np.linspace(-1.9, 1.9, 50)
    _, (roots,) = roots_in_x(call("log", X - Y) + 15, y)
    assert_allclose(roots, y + np.exp(-15), atol=1e-13, rtol=0)


def test_wave_sums():
    angles, weights = np.random.default_rng(0).uniform(-3, 3, (2, 70, 5))
    exact = [np.sum(weights * np.exp(1j * k * angles), axis=1) for k in range(3, 60, 2)]
    assert_allclose(wave_sums(angles, weights, 3, 2, len(exact)), exact, atol=1e-12)


def test_arrays_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match="weight"):
        wave_sums(np.zeros((2, 3)), np.zeros((2, 2)), 0, 1, 1)
    with pytest.raises(ValueError, match="row of inputs"):
        crossings(compiled(X), np.zeros((1, 3)), np.zeros((1, 3)), np.ones(1), np.ones(1), 9)

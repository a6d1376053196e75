"""The compiled curves, rules and look-ups, on their own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacalpy import NormalDistr, UniformDistr
from pacalpy._dependent.integration.axes import Axis
from pacalpy._dependent.integration.equation import Residual
from pacalpy._dependent.symbolic.calculus import Branch
from pacalpy._dependent.symbolic.terms import call, variable
from pacalpy._ext.implicit.contours import Contours
from pacalpy._ext.implicit.gauss import Rule, Variable
from pacalpy._ext.implicit.readings import Readings
from pacalpy._ext.lookup import looked_up

X, Y = variable(0), variable(1)
ODD = np.array([np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1.8e307, -1.0, 0.5])


def equation(formula, *constraints):
    axis = Axis(UniformDistr(-2, 2)._law().density, 100)
    return Residual(Branch(formula, constraints), 2).on([axis, axis], 1.0)


@pytest.mark.parametrize(
    ("formula", "constraints", "z", "area_rate"),
    [
        (X * X + Y * Y, (), 1.0, np.pi),
        (X * X + Y * Y, (X + Y - 1.414,), 1.0, np.arccos(1.414 / np.sqrt(2))),  # a short arc
        ((X - Y) ** 2, (), 1e-20, 4e10 - 1),  # two lines that all but touch
    ],
)
def test_arcs_cover_a_level_set(formula, constraints, z, area_rate):
    contours = Contours(equation(formula, *constraints), np.array([[z]]), np.zeros((1, 1)))
    low, high = contours.outline()[1]
    rule, plain = Rule(32), np.zeros(low.size, np.intp)
    stretches = contours.points(np.arange(low.size), rule.points(low, high, plain))[4]
    logs = rule.integrals(low, high, plain, np.log(stretches))[0]
    assert np.exp(logs).sum() == pytest.approx(area_rate, rel=1e-9)


def test_each_variable_of_the_rule():
    rule, variables = Rule(24), np.array(list(Variable), np.intp)
    low, high = np.array([1.0, 1e-9, 0.0]), np.array([2.0, 1.0, 4.0])
    logs = rule.integrals(low, high, variables, -0.5 * np.log(rule.points(low, high, variables)))
    assert_allclose(np.exp(logs[0]), 2 * (np.sqrt(high) - np.sqrt(low)), rtol=1e-14)


@pytest.mark.parametrize("x", [ODD, np.empty(0)])
def test_awkward_arrays_cannot_crash_them(x):
    waves = equation(call("sin", X * Y) / Y + call("exp", X), X - Y * Y)
    assert waves.roots(0, np.array([x, x[::-1], x]), np.zeros((3, x.size))).shape[2] == x.size
    contours = Contours(waves, x[None], np.zeros((1, x.size)), 1e8)
    arcs = np.arange(contours.outline()[1].shape[1])
    assert contours.points(arcs, np.tile(ODD, (arcs.size, 1))).shape == (5, arcs.size, ODD.size)

    density, grid = NormalDistr()._law().density, np.tile(ODD, (x.size, 1))
    readings = Readings(x, x[::-1].copy(), np.sign(x), grid, None, 0.0)
    assert readings.log_densities(density.curve).shape == grid.shape
    assert readings.log_tails(density.tail(False), density.tail(True))[0].shape == grid.shape

    rule, variables = Rule(ODD.size), np.arange(x.size) % 3
    assert rule.points(x, x[::-1].copy(), variables).shape == grid.shape
    assert rule.integrals(x, x[::-1].copy(), variables, grid).shape == (2, x.size)
    assert looked_up(ODD, x).shape == x.shape


def test_arrays_of_the_wrong_shape_are_refused():
    circle, one = equation(X * X + Y * Y), np.ones((1, 1))
    with pytest.raises(ValueError, match="row of each"):
        Contours(circle, np.ones((2, 1)), np.ones((2, 1)))
    with pytest.raises(IndexError, match="no arc"):
        Contours(circle, one, 0 * one).points(np.array([10**6]), one)
    with pytest.raises(ValueError, match="contiguous"):
        looked_up(ODD, ODD[::2])
    with pytest.raises(ValueError, match="differ in length"):
        Rule(8).points(ODD, ODD[:2], np.zeros(2, np.intp))

"""Tables made by `toInterpolated`, as densities and as functions to invert."""

import pickle

import numpy as np
import pytest
from numpy import inf, pi
from numpy.testing import assert_allclose
from scipy import special

import pacalpy as pc

# The density, its breaks, and its cdf.
LAWS = {
    "light tails": (
        lambda x: np.exp(-x * x / 2) / np.sqrt(2 * pi),
        [-inf, -1, 1, inf],
        special.ndtr,
    ),
    "heavy tails": (
        lambda x: 1 / (pi * (1 + x * x)),
        [-inf, -1, 1, inf],
        lambda x: np.arctan2(1, -x) / pi,
    ),
    "a pole": (
        lambda x: np.exp(-x) / np.sqrt(pi * x),
        [0, 1, inf],
        lambda x: special.erf(np.sqrt(x)),
    ),
    "a flat start": (
        lambda x: np.exp(-1 / x) / np.sqrt(pi) / x**1.5,
        [0, 1, inf],
        lambda x: special.erfc(x**-0.5),
    ),
}
X = np.array([0.2, 0.7, 3.0])
each_law = pytest.mark.parametrize(("density", "breaks", "cdf"), LAWS.values(), ids=LAWS)


class Tabulated(pc.Distr):
    def __init__(self, table):
        super().__init__()
        self.table = table

    def init_piecewise_pdf(self):
        self.piecewise_pdf = self.table


def reopened(thing):
    return pickle.loads(pickle.dumps(thing))


@each_law
def test_a_table_is_a_density(density, breaks, cdf, tmp_path):
    function = pc.PiecewiseFunction(fun=density, breakPoints=breaks)
    table, slope = function.toInterpolated(), reopened(function.cumint().toInterpolated()).diff()
    for variable in (pc.FunDistr(table, breaks), pc.PDistr(slope), Tabulated(table)):
        pc.save(variable, tmp_path / "table.json")
        for each in (variable, reopened(variable), pc.load(tmp_path / "table.json")):
            assert_allclose(each.cdf(X), cdf(X), rtol=1e-12)


@each_law
def test_tables_with_flat_tails_are_inverted(density, breaks, cdf):
    function = pc.PiecewiseFunction(fun=density, breakPoints=breaks)
    for rising in (function.cumint(), pc.PiecewiseFunction(fun=cdf, breakPoints=breaks)):
        assert_allclose(rising.toInterpolated().inverse(cdf(X)), X, rtol=1e-11)
    assert_allclose(function.ccumint().toInterpolated().invfun()(1 - cdf(X)), X, rtol=1e-11)


@pytest.mark.parametrize(
    ("density", "breaks", "x"),
    [
        (lambda x: x**19 * (1 - x) ** 29, [0, 1], [1e-10, 0.01, 0.99]),
        (lambda x: np.exp(-1 / x - 4 * np.log(x)), [0, 0.4, inf], [0.0017, 0.01, 1e50]),
    ],
)
def test_a_table_keeps_its_digits_where_it_falls_steeply(density, breaks, x):
    table = pc.PiecewiseFunction(fun=density, breakPoints=breaks).toInterpolated()
    # A panel spans a ratio of up to 1e4, and log f is rounded at up to 600 eps.
    assert_allclose(table(x), density(np.array(x)), rtol=2e-9)


def test_a_table_with_a_pole_in_its_slope_away_from_zero_is_inverted():
    sf = pc.PiecewiseFunction(fun=lambda x: special.erfc(np.sqrt(x - 1)), breakPoints=[1, 2, inf])
    assert_allclose(sf.toInterpolated().inverse(special.erfc(0.5)), 1.25, rtol=1e-13)


def test_a_table_that_turns_is_not_inverted():
    table = pc.PiecewiseFunction(fun=lambda x: x * np.exp(-x * x), breakPoints=[-inf, 0.5])
    with pytest.raises(ValueError, match="monotone"):
        table.toInterpolated().inverse(0.1)


def test_both_heavy_tails_are_kept():
    density, breaks, _ = LAWS["heavy tails"]
    table = pc.PiecewiseFunction(fun=density, breakPoints=breaks).toInterpolated()
    first, second = pc.FunDistr(density, breaks), pc.FunDistr(table, breaks)
    assert first.tailexp() == second.tailexp() == pytest.approx((-2, -2))
    assert_allclose((first + second).pdf(1.0), 2 / (5 * pi), rtol=1e-12)

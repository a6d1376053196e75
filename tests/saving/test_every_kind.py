"""Every public kind of variable comes back as itself, from a file, a pickle and a copy."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pacalpy
from pacalpy import (
    Distr,
    FrankCopula,
    NDDistr,
    NDNormalDistr,
    NormalDistr,
    UniformDistr,
    cupid,
    load,
    prob,
    propagate,
    save,
)
from pacalpy._variables.operations import OPERATIONS

X, Y = UniformDistr(1, 2, sym="X"), NormalDistr(3, 0.1)
NAMES = {
    **vars(np),
    **{name: getattr(module, name) for module in (pacalpy, cupid) for name in module.__all__},
    "np": np,
    "stats": stats,
    "X": X,
    "Y": Y,
    "abs": abs,
}
CUPID = [
    line.rpartition("|")[0].strip()
    for path in sorted((Path(__file__).parents[1] / "cupid" / "examples").glob("*.txt"))
    for line in path.read_text("utf-8").splitlines()
    if line.strip() and not line.startswith("#")
]
NAMED = """
    BernoulliDistr(0.3); BetaDistr(2, 3); BinomialDistr(5, 0.3); CauchyDistr(2, 3)
    ChiSquareDistr(3); from_scipy(stats.gamma(2, 1, scale=3)); from_scipy(stats.binom(5, 0.3))
    ConstDistr(2); DiscreteDistr([3, 1], [1, 3], normalize=True); ExponentialDistr(2); FDistr(3, 4)
    FrechetDistr(2, 3, 4); GammaDistr(2, 3); GumbelDistr(2, 3); LaplaceDistr(2, 3); LevyDistr(2, 3)
    LogLogisticDistr(2, 3); MollifierDistr(2); NormalDistr(2, 3); OneDistr(); ZeroDistr()
    NoncentralBetaDistr(2, 3, 4); NoncentralChiSquareDistr(2, 3); NoncentralFDistr(2, 3, 4)
    NoncentralTDistr(2, 3); ParetoDistr(2, 3); PoissonDistr(2, 1e-12); SemicircleDistr(2)
    StudentTDistr(2); TrapezoidalDistr(1, 2, 3, 4); UniformDistr(2, 3); WeibullDistr(2, 3)
    MixDistr([1, 3], [X, Y], normalize=True); CondGtDistr(X, 1.5); CondLtDistr(X, 1.5)
    X | Between(1.2, 1.5); 2 - X; X * Y; 1 / X; X ** 2; -X + 1; hypot(X, 2); max(X, 1.5); min(X, Y)
    iid_sum(X, 2); iid_prod(X, 2); iid_average(X, 2); iid_average_geom(X, 2); iid_min(X, 2)
    iid_max(X, 2); iid_median(X, 3); iid_order_stat(X, 4, 2)
    propagate(X * X - X); X | (X > 1.5) & ~(X >= 1.8); X | (X < 1.2) | (2 * X <= Y)
    propagate(X + Y, PiCopula([X, Y])); propagate(X + 1, FrankCopula(2, [X, Y]))
    ClaytonCopula(2, [X, Y]).condition(0, 1.5); GumbelCopula(2, [X, Y]).condition(Y, 3)
    GaussianCopula([[1, 0.5], [0.5, 1]], [X, Y]).condition(0, 1.5)
    StudentCopula(0.5, 4, [X, Y]).condition(0, 1.5); IJthOrderStatsNDDistr(X, 4, 1, 3).marginals[1]
    propagate(X | (X > 1.5), FrankCopula(2, [X, Y]))
    NDNormalDistr([1, 2], [[2, 1], [1, 3]]).marginals[1]
    propagate(Y, NDNormalDistr([3, 0], [[0.01, 0], [0, 1]], [Y, NormalDistr()]))
"""
NAMED = [each.strip() for line in NAMED.strip().splitlines() for each in line.split(";")]
NAMED += [
    f"{name}(X / 4)" for name, o in OPERATIONS.items() if not o.symbol and o.on_numbers.nin == 1
]
AS_PIECES = [
    "FunDistr(lambda x: x, [0, 1], normalize=True)",
    "PDistr([ConstSegment(0, 2, 0.25), DiracSegment(3, 0.5)])",
    "from_scipy(stats.Normal(mu=1, sigma=2))",
    "from_scipy(stats.rv_histogram(([1, 2], [0, 1, 2])))",
    "MonotoneTrans(X, lambda x: x**3, np.cbrt)",
]


def routes(d, path):
    save(d, path)
    return load(path), pickle.loads(pickle.dumps(d)), copy.deepcopy(d)


def assert_same_answers(d, twin):
    x = d.quantile([0.01, 0.4, 0.9])
    assert_allclose([twin.cdf(x), twin.pdf(x)], [d.cdf(x), d.pdf(x)], rtol=1e-13)


def test_no_public_class_is_left_out():
    classes = [name for name, kind in NAMES.items() if isinstance(kind, type)]
    laws = {NAMES[name].__name__ for name in classes if issubclass(NAMES[name], Distr | NDDistr)}
    tried = " ".join([*CUPID, *NAMED, *AS_PIECES])
    assert {name for name in laws if f"{name}(" not in tried} <= {"Distr", "NDDistr", "Copula"}


@pytest.mark.parametrize("expression", [e for e in [*CUPID, *NAMED] if "MonotoneTrans" not in e])
def test_named(expression, tmp_path):
    d = eval(expression, NAMES)
    twins = routes(d, tmp_path / "d")
    kinds = [node["kind"] for node in json.loads((tmp_path / "d").read_text())["nodes"]]
    assert "fitted" not in kinds
    for twin in twins:
        assert (type(twin), repr(twin)) == (type(d), repr(d))
        assert (twin.parameters(), twin.default_codes()) == (d.parameters(), d.default_codes())
    if expression in NAMED:  # for CUPID's laws the battery shows that the repr is the whole law
        assert_same_answers(d, twins[0])


@pytest.mark.parametrize("expression", AS_PIECES)
def test_as_pieces(expression, tmp_path):
    d = eval(expression, NAMES)
    for twin in routes(d, tmp_path / "d"):
        assert_same_answers(d, twin)
    assert type(copy.deepcopy(d)) is type(d)


def test_a_pickle_keeps_the_parameters_under_a_function_that_can_be_imported():
    twin = pickle.loads(pickle.dumps(cupid.MonotoneTrans(X, np.exp, np.log)))
    assert twin.with_parameters([0, 1]).mean() == pytest.approx(np.e - 1, rel=1e-9)


class Tilted(NDDistr):
    def pdf(self, x, y):
        return x + y


@pytest.mark.parametrize("route", [lambda v: pickle.loads(pickle.dumps(v)), copy.deepcopy])
def test_a_joint_law_still_binds_the_formula_that_travels_with_it(route):
    normal = NDNormalDistr([0, 0], [[1, 0.5], [0.5, 1]])
    joint, total = route((normal, sum(normal.marginals)))
    assert propagate(total, joint).var() == pytest.approx(3, rel=1e-12)

    tilted = Tilted(2, [UniformDistr(), UniformDistr()])
    event, joint = route((tilted.marginals[0] < 0.5, tilted))
    assert (type(joint), prob(event, joint)) == (Tilted, pytest.approx(0.375, rel=1e-9))

    joint, x = route((FrankCopula(2, [X, Y]), X))
    assert joint.marginals[0] is x is not X


def test_what_rests_on_a_users_joint_law_is_saved_as_pieces(tmp_path):
    tilted = Tilted(2, [UniformDistr(), UniformDistr()])
    save(propagate(sum(tilted.Vars), tilted), tmp_path / "d")
    assert load(tmp_path / "d").cdf(1) == pytest.approx(1 / 3, rel=1e-9)

"""Every public kind of variable comes back as itself, from a file, a pickle and a copy."""

import copy
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacalpy import (
    Distr,
    FrankCopula,
    NDDistr,
    NDNormalDistr,
    UniformDistr,
    cupid,
    load,
    prob,
    propagate,
    save,
)
from tests.kinds import AS_PIECES, CUPID, NAMED, NAMES, X, Y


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

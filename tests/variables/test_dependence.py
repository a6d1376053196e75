"""A formula that takes dependent variables as independent says so, and keeps its value."""

import math

import pytest

from pacalpy import (
    DependenceWarning,
    GaussianCopula,
    IJthOrderStatsNDDistr,
    NDNormalDistr,
    NormalDistr,
    PiCopula,
    UniformDistr,
    budget,
    iid_sum,
    prob,
    propagate,
)
from tests.tolerances import close

J = NDNormalDistr([0, 0, 0], [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]])
A, B, C = J.marginals
X, Z = NormalDistr(10, 1), NormalDistr()


@pytest.mark.parametrize(
    "deviation",
    [
        lambda: (A - B).std(),
        lambda: propagate(A - B).std(),
        lambda: budget(A - B).exact.std,
        lambda: iid_sum(A - B, 4).std() / 2,
        lambda: (propagate(A - B) + 1).std(),
        lambda: propagate(A - B, GaussianCopula(0, [A, Z])).std(),
    ],
)
def test_two_variables_of_a_joint_law_without_it(deviation):
    with pytest.warns(DependenceWarning, match="given="):
        assert deviation() == close(math.sqrt(2), 1e-12)


def test_events_and_draws_and_order_statistics():
    least, greatest = IJthOrderStatsNDDistr(UniformDistr(), 2, 1, 2).marginals
    with pytest.warns(DependenceWarning, match="given="):
        assert prob(least < greatest) == close(5 / 6, 1e-12)
    for use in (lambda: (A * B).rand(3), lambda: (A | (B > 0)).mean(), lambda: budget(A > B + 1)):
        with pytest.warns(DependenceWarning, match="given="):
            use()


def test_nothing_is_forgotten():
    assert propagate(A - B, J).var() == close(0.2, 1e-12)
    assert (A - C).var() == close(2, 1e-12)  # they are independent
    assert propagate(A - B, PiCopula([A, B])).var() == close(2, 1e-12)
    assert propagate(A - B, GaussianCopula(0.5, [A, B])).var() == close(1, 1e-9)
    assert propagate(propagate(X + X) - Z).var() == close(5, 1e-12)
    assert propagate(iid_sum(X, 2) - X).var() == close(3, 1e-12)
    result = propagate(X + X)
    assert propagate(result + result).var() == close(16, 1e-12)


@pytest.mark.parametrize(
    ("variance", "as_independent"),
    [
        (lambda: propagate(propagate(X + X) - X).var(), 5),
        (lambda: budget(propagate(X + X) - X).exact.std ** 2, 5),
        (lambda: propagate(propagate(propagate(X + X) + Z) - X).var(), 6),
        (lambda: propagate(propagate(X + X) - propagate(X + Z)).var(), 6),
        (lambda: propagate((Z | (Z > 0)) - Z).var(), 2 - 2 / math.pi),
        (lambda: propagate(propagate(A + A) - B).var(), 5),
    ],
)
def test_a_result_beside_its_input(variance, as_independent):
    with pytest.warns(DependenceWarning, match="one formula"):
        assert variance() == close(as_independent, 1e-12)


def test_an_event_in_a_result_and_its_input():
    with pytest.warns(DependenceWarning, match="one formula"):
        assert prob(propagate(Z + Z) > Z) == close(0.5)


def test_ordinary_arithmetic_on_a_result_and_its_input():
    with pytest.warns(DependenceWarning, match="one formula"):
        assert (propagate(X + X) - X).var() == close(5, 1e-12)


def test_a_marginal_that_is_written_out_twice():
    with pytest.warns(DependenceWarning, match="Assign that marginal"):
        assert propagate(2 * X - Z, GaussianCopula(0.9, [2 * X, Z])).var() == close(5, 1e-12)

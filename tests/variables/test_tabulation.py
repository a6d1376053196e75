import io
import math
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pacalpy as pc
from pacalpy import ExponentialDistr, UniformDistr, cupid
from pacalpy._base import progress

U, E = UniformDistr(), ExponentialDistr(1)


def test_bins_of_a_density():
    assert_allclose(U.make_bins(0.3), [0.25, 0.5, 0.75, 1])
    assert len(U.make_bins(1 / 49)) == 49  # whose reciprocal rounds to just above 49
    assert_allclose(E.make_bins(0.5), [math.log(2), math.inf])
    assert_allclose(pc.max(U, 0.6).make_bins(0.25), [0.6, 0.75, 1])


def test_bins_of_atoms():
    assert_array_equal(pc.BinomialDistr(19, 0.5).make_bins(0.4), range(20))
    even = pc.DiscreteDistr(range(1, 31), [1 / 30] * 30)
    assert_array_equal(even.make_bins(0.2), [6, 12, 18, 24, 30])
    assert_array_equal(even.make_bins(0.25), [8, 16, 30])
    assert_array_equal(cupid.Geometric(0.5).make_bins(0.2), [1, 2, math.inf])


def test_scores_go_by_largest_remainder_and_ties_to_the_lower_bin():
    assert_allclose(U.scores_for_hist([0.1, 0.2, 0.3, 0.4], 4), [0.15, 0.15, 0.25, 0.35])
    assert_allclose(U.scores_for_hist([0, 0.1, 0.5, 1], 4), [0.3, 0.3, 0.75, 0.75])
    assert U.scores_for_hist([0, 1], 0).size == 0


def test_table():
    x = np.linspace(0, math.log(1000), 100)
    assert_allclose(E.table(["cdf", "hazard"]), np.column_stack([x, -np.expm1(-x), x**0]))
    assert_allclose(E.table("pdf", [1]), [[1, math.exp(-1)]])
    assert_allclose(E.table("mgf", 3), [[-1, 0.5], [0, 1], [1, math.inf]])


@pytest.mark.parametrize("pool", [None, ThreadPoolExecutor, ProcessPoolExecutor])
def test_sweep(pool):
    total, rates = U + E, np.array([0.5, 1, 4])
    if pool is None:
        result = total.sweep(2, rates, "mgf", [0, -1])
    else:
        with pool(1) as executor:
            result = total.sweep(2, iter(rates), "mgf", [0, -1], executor=executor)
    assert_allclose(result.T, [rates**0, -math.expm1(-1) * rates / (rates + 1)])


@pytest.mark.parametrize("is_terminal", [False, True])
def test_the_bar_is_shown_only_on_a_terminal(monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    monkeypatch.setattr("sys.stderr", stream := Stream())
    monkeypatch.setattr("tqdm.tqdm.monitor_interval", 0)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    assert_allclose(U.sweep(1, [2, 4], "mean"), [1, 2])
    assert ("sweep" in stream.getvalue()) == is_terminal


def test_a_failure_in_an_executor_is_raised():
    with ThreadPoolExecutor(1) as executor, pytest.raises(ValueError, match="lmbda must be"):
        E.sweep(0, [1, -1, 2], "mean", executor=executor)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: U.make_bins(0), ValueError, "min_prob must be"),
        (lambda: U.make_bins(1e-300), pc.LimitError, "bins"),
        (lambda: U.scores_for_hist([1, 0], 3), ValueError, "ascending"),
        (lambda: U.scores_for_hist([2, 3], 3), ValueError, "no probability"),
        (lambda: U.table(["pdf", "mgf"]), ValueError, "'mgf' alone"),
        (lambda: U.table("pdf", 2.5), ValueError, "number of rows"),
        (lambda: pc.CauchyDistr().table("mgf"), ValueError, "Pass the points"),
        (lambda: U.sweep(2, [1], "mean"), ValueError, "no parameter 2"),
        (lambda: U.sweep(1, [1], "average"), ValueError, "name must be"),
        (lambda: U.sweep(1, 3, "mean"), TypeError, "values must be"),
        (lambda: U.sweep(1, [1], "mean", executor=4), TypeError, "executor must be"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()

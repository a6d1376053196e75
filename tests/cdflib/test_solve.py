import math

import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

import pacalpy as pc
from pacalpy.cdflib import NoSolution, solve


def test_a_parameter_inside_a_formula():
    total = pc.NormalDistr(0, 3) + pc.NormalDistr(1, 1)
    assert_allclose(solve(total, 3, x=11, p=0.975), math.sqrt((10 / ndtri(0.975)) ** 2 - 9), 1e-10)


def test_a_tiny_upper_tail_and_arrays():
    rates = solve(pc.ExponentialDistr(1), 0, x=[[1], [1e-6]], q=[1e-100, 0.9])
    logs = [100 * math.log(10), -math.log(0.9)]
    assert_allclose(rates, [logs, [1e6 * each for each in logs]], 1e-12)


def test_a_root_far_from_the_start_where_the_cdf_is_steep():
    assert_allclose(solve(pc.NormalDistr(0, 1e-9), 0, x=1e3, p=0.3), 1e3 - 1e-9 * ndtri(0.3), 1e-15)


def test_a_root_next_to_where_another_parameter_ends_the_range():
    assert_allclose(solve(pc.UniformDistr(0, 1), 0, x=0.9999, p=0.5), 0.9998, 1e-12)


def test_a_whole_parameter_fits_or_says_where_it_jumps():
    assert solve(pc.BinomialDistr(50, 0.5), 0, x=3, p=0.5) == 7
    with pytest.raises(NoSolution, match="jumps") as caught:
        solve(pc.BinomialDistr(2, 0.5), 0, x=0, p=0.001)
    assert caught.value.bound == 10


def test_an_atom_that_jumps_past_p_is_no_solution():
    with pytest.raises(NoSolution, match="jumps"):
        solve(pc.BernoulliDistr(0.5) + 0.3, 1, x=1, p=0.7)


def test_no_solution_names_the_closer_end():
    with pytest.raises(NoSolution, match="sigma") as caught:
        solve(pc.NormalDistr(0, 1), 1, x=1, p=0.3)
    assert caught.value.bound == 1e100


def test_a_value_at_which_the_law_is_inaccurate_is_not_offered():
    with pytest.raises(NoSolution):  # the cdf at 1 lies between 0.5 and 0.85 for every df
        solve(pc.StudentTDistr(3), 0, x=1, p=0.99)


@pytest.mark.parametrize(
    ("arguments", "keywords", "error", "message"),
    [
        ((1.0, 0), {"p": 0.5}, TypeError, "must be a distribution"),
        ((pc.NormalDistr(), 2), {"p": 0.5}, ValueError, "no parameter 2"),
        ((pc.NormalDistr(), 0), {}, TypeError, "give the probability"),
        ((pc.NormalDistr(), 0), {"p": 0}, ValueError, "above 0"),
    ],
)
def test_bad_arguments(arguments, keywords, error, message):
    with pytest.raises(error, match=message):
        solve(*arguments, x=1, **keywords)


def test_the_search_goes_on_past_a_change_of_sign_where_there_is_no_law():
    # P(X / c <= 0.001) jumps from 0.84 to 0.16 at c = 0, which is nearer than the solution.
    found = solve(pc.NormalDistr(1, 1) / 1, 2, x=1e-3, p=0.6)
    assert_allclose(found, 1e3 * (1 + ndtri(0.6)), 1e-10)
    with pytest.raises(NoSolution):
        solve(pc.NormalDistr(1, 1) / 4, 2, x=0, p=0.5)

"""The problems of `python -m benchmarks.trust --entangled` are what they claim to be."""

import random
from functools import partial

import numpy as np
import pytest

from benchmarks.entangled import problems
from benchmarks.entangled.model import NUMPY, evaluated
from benchmarks.entangled.problems import DoubleDouble
from benchmarks.entangled.verdicts import verdict_at

DRAWS = 100_000
CASES = [
    *[("mixed", partial(structure)) for structure in problems.ARITHMETICAL + problems.CONDITIONAL],
    *[("copula", partial(structure, joint=True)) for structure in problems.CONDITIONAL],
    ("rectangular", partial(problems.by_conditioning.influence_quantities)),
]


@pytest.mark.parametrize(("group", "structure"), CASES)
def test_the_independent_route_agrees_with_sampling(group, structure):
    model = problems.random_model(random.Random(1), group, structure)
    values = model.values(np.random.default_rng(0).standard_normal((len(model.inputs), DRAWS)))
    sample = evaluated(model.formula, values)["F"]
    z = float(np.quantile(sample, 0.7))
    with np.errstate(all="ignore"):
        below, above = model.tail(z, False), model.tail(z, True)
    assert above.value == pytest.approx(0.3, abs=4 * (0.3 * 0.7 / DRAWS) ** 0.5)
    assert abs(below.value + above.value - 1) <= below.error + above.error
    if model.failure:
        event = evaluated(f"E = {model.failure.format(z=z)}", values, NUMPY)["E"]
        assert np.array_equal(event, sample > z)


@pytest.mark.parametrize(
    ("probability", "found", "warned", "verdict"),
    [
        (0.1, 0.1 + 5e-10, False, "right"),
        (0.1, 0.1 + 2e-9, True, "underestimated"),
        (0.1, np.nan, False, "underestimated"),
        (1e-12, 1.001e-12, False, "silent error"),
        (1e-12, 1.001e-12, True, "right"),
    ],
)
def test_verdicts_on_a_stated_error_of_1e_9(probability, found, warned, verdict):
    assert verdict_at(DoubleDouble(0.0, False, probability, 1e-20), found, 1e-9, warned) == verdict


def test_a_cached_problem_is_the_same_problem(tmp_path):
    assert problems.problem(3, tmp_path) == problems.new_problem(3)

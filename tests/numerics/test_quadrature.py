import math

import numpy as np
import pytest

from pacalpy._numerics.quadrature import lobatto, rules
from tests.tolerances import close


@pytest.mark.parametrize(
    ("rule", "power", "true"),
    [
        (rules.legendre_rule(5), 9, 1 / 10),
        (rules.lobatto_rule(25), 46, 1 / 47),
        (rules.hermite_rule(5), 8, 105),
        (rules.jacobi_rule(8, 1e-3), 15, 1 / 15.001),
        (rules.tanh_sinh_rule(53, 3.25), -0.25, 4 / 3),
    ],
)
def test_a_rule_integrates_the_powers_that_it_should(rule, power, true):
    assert rule.weights @ rule.nodes**power == close(true, 1e-12)


def test_a_jump_next_to_the_end_of_a_piece_is_seen():
    low, high = np.array([0.0, 1.0]), np.array([1.0, 3.0])
    value, error = lobatto.integral(lambda _, x: np.cos(x) * (x > 1 - 1e-6), low, high)
    assert value == close(math.sin(3) - math.sin(1 - 1e-6)) and error < 1e-13

import numpy as np
from numpy.testing import assert_allclose

from pacalpy._numerics.roots import first_true, rising_root


def test_newton_is_kept_from_running_away():
    roots = np.array([-30.0, 0.3, 7.0])  # unguarded, it diverges on atan from farther than 1.39
    found = rising_root(
        lambda x: (np.arctan(x - roots), 1 / (1 + (x - roots) ** 2)),
        np.full(3, -50.0),
        np.full(3, 90.0),
    )
    assert_allclose(found, roots, rtol=1e-15)


def test_a_root_outside_gives_the_nearer_bound():
    roots = np.array([-1.0, 2.0])
    found = rising_root(lambda x: (x - roots, np.ones(2)), np.zeros(2), np.ones(2))
    assert found.tolist() == [0, 1]


def test_bisection_ends_on_the_very_double_or_whole_number():
    marks, ends = np.array([-1e-310, 0.1, 3e200]), np.full(3, 1e308)
    assert first_true(lambda x: x >= marks, -ends, ends).tolist() == marks.tolist()
    assert (
        first_true(lambda k: k * k >= 1e10 + 1, np.zeros(1), ends[:1] ** 0.05 // 1, True) == 100001
    )

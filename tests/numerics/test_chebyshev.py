import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pacalpy._numerics import chebyshev


@pytest.mark.parametrize("size", [20, 32])
def test_the_series_of_the_exponential_has_bessel_coefficients(size):
    true = special.iv(np.arange(size), 1) * np.where(np.arange(size), 2, 1)
    t = chebyshev.nodes(size)
    assert_allclose(chebyshev.series_of(np.exp(t)), true, atol=1e-15)
    assert_allclose(2 * chebyshev.shares(size) - 1, t, atol=1e-15)
    moved = t + 1e-4 * np.cos(7 * t)
    assert_allclose(
        chebyshev.series_of(np.exp(moved), chebyshev.transform_at(moved)), true, atol=3e-15
    )
    assert_allclose(true @ chebyshev.derivative_matrix(size), 2 * true, atol=1e-15)


def test_a_constant_is_exact_however_large():
    assert chebyshev.series_of(np.full(20, 1e300 / 3)).tolist() == [1e300 / 3] + [0] * 19


def test_noise_makes_a_plateau_and_a_series_that_still_falls_has_none():
    t = chebyshev.nodes(20)
    falling = 1e-3 * 0.35 ** np.arange(20)
    noisy = falling + 1e-9 * (-1) ** np.arange(20)
    series = chebyshev.series_of(np.array([falling, noisy]) @ chebyshev.basis(t, 20).T)
    assert chebyshev.has_plateau(series, 1e-8).tolist() == [False, True]
    assert not chebyshev.has_plateau(series, 1e-10).any()

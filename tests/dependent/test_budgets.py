import math

import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

from pacalpy import CauchyDistr, NDNormalDistr, NormalDistr, UniformDistr, budget, sin


def test_first_order_misses_half_the_variance_of_the_mass_calibration():
    N, U = NormalDistr, UniformDistr
    buoyancy = (U(1.1, 1.3) - 1.2) * (1 / U(7000, 9000) - 1 / U(7950, 8050))
    result = budget((N(100000, 0.05) + N(1.234, 0.02)) * (1 + buoyancy) - 100000)
    assert result.first_order.std == pytest.approx(math.hypot(0.05, 0.02), rel=1e-9)
    assert result.exact.std == pytest.approx(0.075479739955423321, rel=1e-9)
    assert "understates the standard deviation by 29%" in repr(result)


def test_shares_are_sobol_indices():
    x, y, z = (UniformDistr(-math.pi, math.pi, sym=name) for name in "xyz")
    result = budget(sin(x) + 7 * sin(y) ** 2 + 0.1 * z**4 * sin(x))  # Ishigami's function
    parts = [(1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 0, 0.08 * math.pi**8 / 225]
    shares = [*[row.share for row in result.inputs], result.interactions]
    assert [row.name for row in result.inputs] == ["x", "y", "z"]
    assert_allclose(shares, [part / sum(parts) for part in parts], atol=1e-3)


def test_first_order_is_exact_for_a_weighted_sum_of_correlated_normals():
    joint = NDNormalDistr([1, 2], [[1, 0.5], [0.5, 4]])
    x, y = joint.marginals
    result = budget(3 * x - y, given=joint, coverage=0.9)
    assert_allclose([row[1:5] for row in result.inputs], [[1, 1, 3, 3], [2, 2, -1, 2]])
    assert_allclose([row.share for row in result.inputs], [0.75, 0.25], atol=1e-3)
    assert_allclose(result.first_order.interval, result.exact.interval, rtol=1e-12)


def test_a_named_part_is_one_input():
    length = 10 + 2 * NormalDistr()
    length.sym = "length"
    (row,) = budget(length * length).inputs
    assert row[:5] == ("length", pytest.approx(10), *map(pytest.approx, (2, 20, 40)))


def test_an_input_without_a_variance():
    result = budget(CauchyDistr() + NormalDistr())
    assert "does not exist" in repr(result)
    assert all(math.isfinite(end) for end in result.exact.interval)


def test_the_plot_has_a_bar_for_each_share():
    _, ax = pyplot.subplots()
    budget(NormalDistr(0, 3, sym="$a") + NormalDistr(0, 4, sym="b")).plot(ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$a", "b", "interactions"]
    assert_allclose([bar.get_width() for bar in ax.containers[0]], [0.36, 0.64, 0], atol=1e-3)
    pyplot.close("all")

"""The module `pacalpy.plotting`."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import (
    BinomialDistr,
    CauchyDistr,
    ExponentialDistr,
    NormalDistr,
    UniformDistr,
    plotting,
)


@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("pdf", stats.norm.pdf),
        ("cdf", stats.norm.cdf),
        ("hazard", lambda x: stats.norm.pdf(x) / stats.norm.sf(x)),
        ("mgf", lambda t: np.exp(t * t / 2)),
    ],
)
def test_each_kind_over_its_default_range(ax, kind, truth):
    assert plotting.plot(NormalDistr(), kind, ax=ax, color="red") is ax
    x, y = ax.lines[0].get_data()
    end = 1 if kind == "mgf" else special.ndtri(0.999)
    assert_allclose(x[[0, -1]], [-end, end])
    assert_allclose(y, truth(x), rtol=1e-11)
    assert ax.lines[0].get_color() == "red"


def test_one_end_can_be_given(ax):
    plotting.plot(ExponentialDistr(1), lo=1, ax=ax)
    assert_allclose(ax.lines[0].get_xdata()[[0, -1]], [1, math.log(1000)])


def test_a_discrete_cdf_is_a_staircase(ax):
    plotting.plot(BinomialDistr(2, 0.5), "cdf", ax=ax)
    x, y = ax.lines[0].get_data()
    rises = np.diff(y) > 0
    assert_allclose(np.diff(y)[rises], [0.25, 0.5, 0.25])
    assert np.diff(x)[rises].max() < 1e-13


def test_a_discrete_hazard_is_stems_without_the_infinite_last(ax):
    plotting.plot(BinomialDistr(2, 0.5), "hazard", ax=ax)
    assert_allclose(ax.lines[0].get_xydata()[1::3], [(0, 1 / 3), (1, 2)])


def test_a_hazard_with_a_pole_keeps_a_useful_height(ax):
    plotting.plot(UniformDistr(0, 1), "hazard", ax=ax)
    assert 10 < ax.get_ylim()[1] < 110


def test_an_mgf_stops_where_it_diverges(ax):
    plotting.plot(ExponentialDistr(1), "mgf", -1, 2, ax=ax)
    x, y = ax.lines[0].get_data()
    assert_allclose(y, np.where(x < 1, 1 / (1 - x), np.nan), rtol=1e-10)


@pytest.mark.parametrize("given", [0, 1, 2])
def test_density_and_cdf_take_two_panels(given):
    axes = plt.subplots(1, given)[1] if given else None
    left, right = plotting.plot_density(UniformDistr(0, 2), ax=axes)
    left.figure.draw_without_rendering()
    plt.close(left.figure)
    assert [panel.lines[0].get_ydata().max() for panel in (left, right)] == pytest.approx([0.5, 1])
    assert left.get_position().x1 < right.get_position().x0


def test_names_in_a_legend_stay_text(ax):
    names = [r"from $5 to $\nonsense", "_private"]
    plotting.plot_many([*(NormalDistr(sym=name) for name in names), UniformDistr(0, 9)], ax=ax)
    ax.figure.draw_without_rendering()  # mathtext would raise here
    shown = [text.get_text().replace(r"\$", "$").strip() for text in ax.get_legend().get_texts()]
    assert shown == [*names, "UniformDistr(0, 9)"]
    assert len({line.get_color() for line in ax.lines}) == 3


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("pdf", [2 / 4 / 1, 2 / 4 / 3]), ("hazard", [2 / (0.25 + 0.75 + 2), 2 / (1 + 2)])],
)
def test_observed_bars(ax, kind, expected):
    plotting.plot_observed([3, 0.25, 2, 0.75], ExponentialDistr(1), kind, ax=ax, bins=[0, 1, 4])
    assert_allclose([bar.get_height() for bar in ax.patches], expected)


@pytest.mark.parametrize(
    ("kind", "expected"), [("pdf", [0.2, 0.4, 0.2, 0.2]), ("hazard", [1 / 4, 1, 1, 0])]
)
def test_observed_counts_get_a_bar_even_where_the_law_has_no_atom(ax, kind, expected):
    plotting.plot_observed([0, 1, 1, 2, 7], BinomialDistr(2, 0.5), kind, ax=ax)
    assert_allclose([bar.get_height() for bar in ax.patches[::2]], expected)


def test_the_empirical_cdf_lies_under_the_curve(ax):
    plotting.plot_observed([9, 1, 2, 3], NormalDistr(), "cdf", ax=ax)
    observed, curve = ax.lines
    assert_allclose(observed.get_xydata()[1:], [(1, 0.25), (2, 0.5), (3, 0.75), (9, 1)])
    assert curve.get_xdata()[-1] == pytest.approx(9)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plotting.plot(NormalDistr(), "sf"), ValueError, "kind must be one of"),
        (lambda: plotting.plot(3), TypeError, "plot: d must be a distribution, got 3"),
        (lambda: plotting.plot(NormalDistr(), ax="left"), TypeError, "ax must be"),
        (lambda: plotting.plot(CauchyDistr(), "mgf"), ValueError, "with lo and hi"),
        (lambda: plotting.plot_many([]), ValueError, "ds must be a list .* an empty one"),
        (lambda: plotting.plot_observed([1], NormalDistr(), "mgf"), ValueError, "kind must be"),
        (lambda: plotting.plot_observed([1, math.nan], NormalDistr()), ValueError, r"data\[1\]"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()

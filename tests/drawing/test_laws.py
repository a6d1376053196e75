"""`plot`, `hist` and `boxplot`."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pacalpy import (
    BetaDistr,
    BinomialDistr,
    CauchyDistr,
    ChiSquareDistr,
    ConstDistr,
    ExponentialDistr,
    MixDistr,
    NormalDistr,
    PoissonDistr,
    UniformDistr,
    max,
)


def tips(line):
    return line.get_xydata()[1::3]


def bars(ax):
    return np.array([(bar.get_x(), bar.get_width(), bar.get_height()) for bar in ax.patches]).T


def test_the_curve_is_the_density_in_black_on_the_current_axes():
    figure = plt.figure()
    assert (NormalDistr() + NormalDistr()).plot() is None
    (line,) = figure.gca().lines
    plt.close(figure)
    x, y = line.get_data()
    assert_allclose(y, stats.norm.pdf(x, scale=math.sqrt(2)), rtol=1e-12)
    assert line.get_color() == "k"


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_view_follows_the_scale(ax, scale):
    NormalDistr(0, scale).plot(ax=ax)
    assert 3 < ax.get_xlim()[1] / scale < 4.5
    assert ax.get_ylim()[0] == 0
    assert 0.399 < ax.get_ylim()[1] * scale < 0.45


def test_a_heavy_tail_is_cut_short(ax):
    CauchyDistr().plot(ax=ax)
    assert 5 < ax.get_xlim()[1] < 20


@pytest.mark.parametrize(
    "variable", [ChiSquareDistr(1), BetaDistr(0.5, 0.5), NormalDistr() * NormalDistr()], ids=repr
)
def test_a_pole_runs_off_the_top_even_after_another_plot(ax, variable):
    variable.plot(ax=ax)
    NormalDistr().plot(ax=ax)
    assert 0.6 < ax.get_ylim()[1] < 5
    assert np.nanmax(ax.lines[0].get_ydata()) > ax.get_ylim()[1]


def test_narrow_modes_far_apart_are_drawn_to_their_full_height(ax):
    MixDistr([0.9, 0.1], [NormalDistr(0, 1e-3), NormalDistr(1000, 1e-3)]).plot(ax=ax)
    x, y = ax.lines[0].get_data()
    assert_allclose([y[x < 500].max(), y[x > 500].max()], stats.norm.pdf(0) * np.array([900, 100]))
    assert y[(x > 0.01) & (x < 999.99)].max() < 1e-9


@pytest.mark.parametrize("near", [NormalDistr(), UniformDistr(), ConstDistr(0)], ids=repr)
@pytest.mark.parametrize(
    "far", [NormalDistr(1000, 40), UniformDistr(900, 1080), PoissonDistr(1020)], ids=repr
)
def test_a_low_wide_mode_is_in_view(ax, near, far):
    MixDistr([0.97, 0.03], [near, far]).plot(ax=ax)
    assert ax.get_xlim()[0] < 0
    assert ax.get_xlim()[1] > 1080


def test_a_logarithmic_axis_shows_both_tails(ax):
    ax.set_xscale("log")
    ExponentialDistr(1).plot(ax=ax)
    assert 1e-6 < ax.get_xlim()[0] < 1e-3


def test_jumps_are_upright(ax):
    MixDistr([0.5, 0.5], [UniformDistr(0, 1), UniformDistr(0.5, 4.5)]).plot(ax=ax)
    x, y = ax.lines[0].get_data()
    jumps = np.abs(np.diff(y)) > 1e-9
    assert_allclose(x[:-1][jumps], [0, 0.5, 1, 4.5], atol=1e-13)
    assert np.diff(x)[jumps].max() < 1e-13


def test_atoms_are_arrows_as_tall_as_their_masses(ax):
    BinomialDistr(2, 0.5).plot(ax=ax)
    assert_allclose(tips(ax.lines[0]), [(0, 0.25), (1, 0.5), (2, 0.25)])


def test_a_constant_is_one_arrow(ax):
    ConstDistr(0).plot(ax=ax)
    assert_allclose(tips(ax.lines[0]), [(0, 1)])


def test_a_crowd_of_atoms_keeps_its_outline(ax):
    PoissonDistr(1e6).plot(ax=ax)
    x, y = tips(ax.lines[0]).T
    assert x.size < 2100
    assert_allclose(y, stats.poisson.pmf(x, 1e6), rtol=1e-8)


def test_an_arrow_that_would_dwarf_the_density_is_rescaled_and_captioned(ax):
    max(NormalDistr(0, 1000), 0).plot(ax=ax)
    assert ax.get_ylim()[1] < 5e-4
    assert [text.get_text() for text in ax.texts] == ["0.5"]


def test_everything_drawn_shares_one_colour_and_one_legend_entry(ax):
    options = {"coverage": 0.9, "show_nodes": True, "show_segments": True}
    max(NormalDistr(), 0).plot(ax=ax, label="X", c="red", lw=3, **options)
    assert ax.get_legend_handles_labels()[1] == ["X"]
    assert {line.get_color() for line in ax.lines} == {"red"}
    assert len(ax.lines) == 4
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"xmin": -10, "xmax": 20}, (-10, 20)),
        ({"cl": 0.05}, special.ndtri([0.025, 0.975])),
        ({"cl": 0.05, "xmin": 1}, (1, special.ndtri(0.975))),
    ],
)
def test_the_range_can_be_chosen(ax, options, expected):
    NormalDistr().plot(ax=ax, **options)
    assert_allclose(ax.lines[0].get_xdata()[[0, -1]], expected)


def test_one_end_beyond_the_default_range_moves_the_other(ax):
    NormalDistr().plot(xmin=10, ax=ax)
    assert ax.lines[0].get_xdata()[-1] > 11


@pytest.mark.parametrize(("coverage", "expected"), [(0.5, -np.log([0.75, 0.25])), ((0, 2), (0, 2))])
def test_the_band_covers_the_interval(ax, coverage, expected):
    ExponentialDistr(1).plot(coverage=coverage, ax=ax)
    x = ax.collections[0].get_paths()[0].vertices[:, 0]
    assert_allclose([x.min(), x.max()], expected, atol=1e-14)


def test_a_histogram_of_part_of_the_range_is_on_the_scale_of_the_density(ax):
    NormalDistr().hist(100_000, xmin=0, xmax=1, bins=4, rng=1, ax=ax)
    left, width, height = bars(ax)
    expected = (special.ndtr(left + width) - special.ndtr(left)) / width
    assert_allclose(height, expected, rtol=0.05)  # four standard errors


def test_a_histogram_takes_matplotlibs_keywords(ax):
    UniformDistr(0, 5).hist(1000, cumulative=True, density=True, ec="red", alpha=1, ax=ax)
    assert bars(ax)[2, -1] == pytest.approx(1)
    assert ax.patches[0].get_edgecolor() == (1, 0, 0, 1)


def test_max_samp_lets_a_histogram_fill_a_tail(ax):
    NormalDistr().hist(1000, xmin=2, xmax=3, bins=1, max_samp=10**6, rng=1, ax=ax)
    assert bars(ax)[2] == pytest.approx([special.ndtr(3) - special.ndtr(2)], rel=0.13)


@pytest.mark.parametrize("rate", [3, 1000])
def test_a_histogram_of_atoms_is_on_the_scale_of_their_masses(ax, rate):
    PoissonDistr(rate).hist(100_000, rng=1, ax=ax)
    assert bars(ax)[2].max() == pytest.approx(stats.poisson.pmf(rate, rate), rel=0.06)


def test_a_histogram_beside_a_density_leaves_out_the_atoms(ax):
    max(NormalDistr(), 0).hist(100_000, bins=[-1, 0.5, 9], rng=1, ax=ax)
    _, width, height = bars(ax)
    assert width @ height == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("vertical", [True, False])
def test_a_box_shows_five_numbers_and_the_mean(ax, vertical):
    ExponentialDistr(1).boxplot(2, 0.25, useci=0.002, vertical=vertical, label="X", ax=ax)
    box, mean = (line.get_xydata()[:, :: 1 if vertical else -1] for line in ax.lines)
    across, along = box[~np.isnan(box[:, 0])].T
    assert_allclose(np.unique(along), -np.log([0.999, 0.975, 0.5, 0.025, 0.001]))
    assert (across.min(), across.max()) == (1.75, 2.25)
    assert_allclose(mean[:, 1], 1)
    assert ax.get_legend_handles_labels()[1] == ["X"]


def test_a_box_has_no_mean_where_the_law_has_none(ax):
    CauchyDistr().boxplot(ax=ax)
    (box,) = ax.lines
    assert np.nanmax(box.get_ydata()) == pytest.approx(math.tan(0.475 * math.pi) + 1.5 * 2)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("plot", {"xmin": 2, "xmax": 1}, "xmin must be below xmax"),
        ("plot", {"xmin": math.nan}, "xmin must be a number"),
        ("plot", {"coverage": 95}, "coverage must be between 0 and 1"),
        ("plot", {"coverage": (2, 1)}, "coverage must be a probability or"),
        ("plot", {"numberOfPoints": 1}, "numberOfPoints must be a whole number"),
        ("hist", {"n": 0}, "n must be a whole number"),
        ("hist", {"bins": [1, 0]}, "bins must be a count or ascending edges"),
        ("boxplot", {"useci": 2}, "useci must be strictly between"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_drawn(ax, method, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(NormalDistr(), method)(ax=ax, **options)
    assert not ax.has_data()

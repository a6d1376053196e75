"""Reports for people have figures where a model has strictly no variance, or leaves a domain."""

import json
import math
import re
from decimal import Decimal
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy import special

from pacalpy import (
    AccuracyWarning,
    CauchyDistr,
    DomainError,
    NormalDistr,
    StudentTDistr,
    budget,
    cupid,
    log,
    propagate,
    sqrt,
)
from pacalpy._cli.main import main
from tests.tolerances import close

Z = 1.959963984540054


@cache
def trimmed_reciprocal():
    """The mean and deviation of the central 1 - 1e-6 of 1 / N(36.6, 5.49)."""
    negative = special.ndtr(-36.6 / 5.49)  # which is the reciprocal's lower tail
    ends = 36.6 + 5.49 * special.ndtri(np.array([5e-7 + negative, 1 - 5e-7 + negative]))

    def moment(k):
        return mpmath.quad(lambda t: mpmath.npdf(t, 36.6, 5.49) / t**k, np.linspace(*ends, 9))

    mean = moment(1) / moment(0)
    return float(mean), float(mpmath.sqrt(moment(2) / moment(0) - mean**2))


def test_every_report_has_the_central_figures_and_says_so(capsys):
    d, (mean, std) = 1 / NormalDistr(36.6, 5.49), trimmed_reciprocal()
    assert math.isnan(d.mean()) and math.isnan(d.std()) and math.isnan(d.summary_map()["mean"])
    assert f"{d:.3u}" == f"{mean:.5f} ± {std:.5f} (of the central 99.9999%)"
    assert "central 99.9999%" in d._repr_html_()

    d.summary()
    text = capsys.readouterr().out
    assert "nan" not in text and "central 99.9999%" in text
    assert float(re.search(r"mean  =  (.*)", text)[1]) == close(mean, 1e-10)

    table = budget(d)
    assert table.exact[:2] == close((mean, std), 1e-9)
    assert "nan" not in repr(table) and "central 99.9999%" in table.notes[0]

    assert main(["eval", "1 / Normal(36.6, 5.49)", "--json"]) == 0
    results = json.loads(capsys.readouterr().out)
    assert results["mean"] == "nan"
    assert results["central"] == close({"probability": 1 - 1e-6, "mean": mean, "std": std}, 1e-9)
    assert main(["eval", "1 / Normal(36.6, 5.49)"]) == 0
    assert re.search(rf"std +{f'{std:.9f}'[:-1]}.*central 99.9999%", capsys.readouterr().out)


def test_the_shares_of_a_ratio():
    mean, std = trimmed_reciprocal()
    parts = np.array([6.1 * mean, 61 * std, 6.1 * std]) ** 2
    table = budget(NormalDistr(61e-9, 6.1e-9) / NormalDistr(36.6, 5.49))
    assert [row.share for row in table.inputs] == pytest.approx(parts[:2] / parts.sum(), abs=1e-3)
    assert "e-09" in repr(table) and "[0, 0]" not in repr(table)


def test_nists_viscosity():
    """It is published as 5.82 +- 1.11."""
    ball, times = NormalDistr(2217, 0.5), NormalDistr(61, 6.1) / NormalDistr(36.6, 5.49)
    buoyancy = (ball - NormalDistr(1180, 0.5)) / (ball - NormalDistr(810, 0.5))
    mean, std = f"{propagate(NormalDistr(4.63, 0.0463) * buoyancy * times):.4u}".split()[:3:2]
    assert (float(mean), float(std)) == pytest.approx((5.82, 1.11), abs=0.01)


def test_tails_that_are_heavy_all_the_way_get_the_median_and_the_interval():
    assert f"{CauchyDistr(1, 100):.3u}" == "median 100, 95% interval [87.3, 112.7]"
    assert f"{StudentTDistr(2):.2u}" == "median 0, 95% interval [-4.3, 4.3]"
    text = repr(budget(CauchyDistr(1e-9, 3e-8)))
    assert "median" in text and "[1.7294e-08, 4.2706e-08]" in text and "nan" not in text


def test_a_clock_has_more_digits_than_a_double():
    frequency = NormalDistr(429228004229873.0, 0.012)
    lines = repr(budget(frequency * (1 + NormalDistr(0, 0.005 / 429228004229873.0)))).splitlines()
    assert "429228004229873 " in lines[1].partition(")")[2]
    for line in lines[-2:]:
        ends = re.search(r"\[(.*), (.*)\]", line).groups()
        offsets = [float(Decimal(end) - 429228004229873) for end in ends]
        assert offsets == pytest.approx([-0.013 * Z, 0.013 * Z], abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "outside"),
    [
        (lambda: sqrt(100 + 0.1 * StudentTDistr(3)), special.stdtr(3, -1000)),
        (lambda: log(NormalDistr(5, 1)), special.ndtr(-5)),
        (lambda: NormalDistr(5, 1) ** NormalDistr(1, 0.1), special.ndtr(-5)),
        (lambda: 1 / cupid.Poisson(15), math.exp(-15)),
        (lambda: cupid.LogTrans(NormalDistr(5, 1)), special.ndtr(-5)),
        (lambda: cupid.InfMix(NormalDistr(0, 1), NormalDistr(1, 0.2), 2), special.ndtr(-5)),
        (lambda: propagate((X := NormalDistr(5, 1)) * log(X)), special.ndtr(-5)),
        (lambda: propagate((K := cupid.Poisson(15)) + 1 / K), math.exp(-15)),
    ],
)
def test_a_millionth_outside_a_domain_is_dropped_and_counted(formula, outside):
    d = formula()
    with pytest.warns(AccuracyWarning):
        assert 0.999 * outside < d.error_estimate() < 4 * outside
    assert d.int_error() == close(outside, 1e-4)


def test_more_than_a_millionth_is_refused():
    with pytest.raises(DomainError, match=r"3\.4e-06"):
        log(NormalDistr(4.5, 1)).mean()


@pytest.mark.filterwarnings("ignore::pacalpy.AccuracyWarning")
def test_dropped_mass_spoils_neither_draws_nor_a_narrow_laws_moments():
    assert np.isfinite(log(NormalDistr(4.8, 1)).rand(10**7, rng=1)).all()
    root = sqrt(NormalDistr(5, 1))
    assert (root + 1e9).std() == close(root.std(), 1e-9)


@pytest.mark.parametrize("size", [1e-170, 1e170])
def test_a_first_order_variance_beyond_doubles(size):
    table = budget(NormalDistr(size, 0.03 * size) + NormalDistr(size, 0.04 * size))
    assert table.first_order.std == close(0.05 * size)


def test_the_command_tells_apart_the_ends_of_a_clocks_interval(capsys):
    assert main(["eval", "429228004229873 + Normal(0.2, 0.003)"]) == 0
    # 0.2 -+ 1.959964 * 0.003
    assert "429228004229873.19412 to 429228004229873.20588" in capsys.readouterr().out

"""`format`, and what a notebook shows."""

import base64
import io
import re

import matplotlib.pyplot as plt
import pytest

from pacalpy import CauchyDistr, ConstDistr, NormalDistr, PoissonDistr, StudentTDistr, log


@pytest.mark.parametrize(
    ("mean", "deviation", "specification", "expected"),
    [
        (1.23456, 0.0123, ".2u", "1.235 ± 0.012"),
        (1.23456, 0.0123, "u", "1.235 ± 0.012"),
        (1.23456, 0.0123, ".1u", "1.23 ± 0.01"),
        (1.23456, 0.0996, ".2u", "1.23 ± 0.10"),  # the rounding carries
        (-0.0001, 1, ".2u", "0.0 ± 1.0"),
        (-12345, 678, ".2u", "-12340 ± 680"),
        (1e9, 1e-3, ".2u", "1000000000.0000 ± 0.0010"),
        (1.602176e-19, 1.23e-21, ".2u", "(1.602 ± 0.012)e-19"),
        (6.02214e23, 1.8e19, ".2u", "(6.02214 ± 0.00018)e+23"),
        (0, 3e-9, ".2u", "(0.0 ± 3.0)e-09"),
        (1, 0.5, "*>12.1u", "***1.0 ± 0.5"),
    ],
)
def test_mean_and_deviation_are_rounded_to_one_place(mean, deviation, specification, expected):
    assert format(NormalDistr(mean, deviation), specification) == expected


def test_a_deviation_of_zero_or_none_is_said_so():
    assert f"{ConstDistr(2.5):.2u}" == "2.5 ± 0"
    assert f"{StudentTDistr(2):.2u}" == "median 0, 95% interval [-4.3, 4.3]"
    assert f"{CauchyDistr():.2u}" == "median 0, 95% interval [-13, 13]"


def test_without_a_format_it_is_the_formula():
    assert f"{NormalDistr(1, 2) + 3}" == "NormalDistr(1, 2) + 3"


@pytest.mark.parametrize("specification", [".0u", ".2f", ".99u", "uu"])
def test_other_formats_are_refused(specification):
    with pytest.raises(ValueError, match=r"Use '\.2u'"):
        format(NormalDistr(), specification)


@pytest.mark.parametrize("variable", [NormalDistr(5, 2), PoissonDistr(5), ConstDistr(5)], ids=repr)
def test_a_notebook_shows_the_formula_a_picture_and_the_figures(variable):
    html = variable._repr_html_()
    assert repr(variable) in html
    assert "<th>mean</th><td>5</td>" in html
    picture = plt.imread(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', html)[1])))
    assert picture.std() > 0.01
    assert not plt.get_fignums()


def test_a_notebook_tells_apart_the_ends_of_a_narrow_interval():
    assert "999999.99804004 to 1000000.00195996" in NormalDistr(1e6, 1e-3)._repr_html_()


def test_names_are_escaped_in_a_notebook():
    named = NormalDistr(sym="<b>R&D</b>")
    for variable in (named + 1, log(named)):
        assert "&lt;b&gt;R&amp;D" in variable._repr_html_()
        assert "<b>" not in variable._repr_html_()


def test_a_notebook_says_why_a_formula_has_no_law():
    assert "Gt(0)" in log(NormalDistr())._repr_html_()

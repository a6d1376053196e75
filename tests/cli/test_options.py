import io
import json
import math
import re
import shlex
import sys
from decimal import Decimal
from pathlib import Path

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pacalpy import load
from pacalpy._cli.digits import event_probability, rounded

PAGE = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text("utf-8")


def test_queries_take_several_values_and_options_come_anywhere(answer):
    queries = "--cdf -1e-3 1 inf --sf 50 --pdf 2 --quantile 0 1 --interval 0.5"
    found = answer("eval", "X", "--shortest", "X=Exponential(1)", *queries.split())
    assert found["cdf"] == pytest.approx([0, 1 - 1 / math.e, 1])
    assert_allclose([*found["sf"], *found["pdf"]], np.exp([-50, -2]), rtol=1e-13)
    assert (found["quantile"], found["interval"]) == ([0, "inf"], pytest.approx([0, math.log(2)]))


def test_moments_that_do_not_exist(answer, run):
    assert answer("eval", "Cauchy(0,1)")["mean"] == "nan"
    assert "use the median" in run("eval", "Cauchy(0,1)").out


@pytest.mark.parametrize(
    ("value", "doubt", "text"),
    [(0.123456, 1e-4, "0.123"), (-1e-17, 1e-13, "0"), (0.1 + 0.2, 0, "0.3"), (98765, 40, "98800")],
)
def test_rounding(value, doubt, text):
    assert rounded(value, doubt) == text


def test_every_printed_digit_is_right(run):
    words = "Gamma(1,1) + Gamma(2,1) + 1000", "--sf", "1100", "--pdf", "1001", "--shortest"
    rows = dict(re.findall(r"(?m)^  (\S+).*?  (\S.*)$", run("eval", *words).out))
    with mpmath.workdps(30):

        def cdf(x):
            return mpmath.gammainc(3, 0, x, regularized=True)

        low, high = mpmath.findroot(
            lambda a, b: [cdf(b) - cdf(a) - 0.95, 2 * mpmath.log(b / a) - (b - a)], (0.3, 6.4)
        )
        truths = [
            (rows["std"], mpmath.sqrt(3)),
            (rows["median"], 1000 + mpmath.findroot(lambda x: cdf(x) - 0.5, 2.7)),
            (rows["sf(1100)"], mpmath.gammainc(3, 100, regularized=True)),
            (rows["pdf(1001)"], 0.5 / mpmath.e),
            *zip(rows["shortest"].split(" to "), (1000 + low, 1000 + high), strict=True),
        ]
        for text, truth in truths:
            _, digits, exponent = Decimal(text).as_tuple()
            assert len(digits) >= 10 and abs(mpmath.mpf(text) - truth) <= 10.0**exponent


def test_a_median_in_a_gap_is_not_given_false_digits(run):
    assert "(anywhere from 1 to 3)" in run("eval", "Mixture(.5, Uniform(0,1), Uniform(3,4))").out


RANGE_OF_TEN = [
    "max(A,B,C,D,E,F,G,H,I,J) - min(A,B,C,D,E,F,G,H,I,J)",
    *(f"{name}=Uniform(0,1)" for name in "ABCDEFGHIJ"),
]


def test_a_sampled_result_warns_and_has_few_digits(run):
    status, out, err = run("eval", *RANGE_OF_TEN)
    assert (status, err.count("\n")) == (0, 1) and err.startswith("pacalpy: warning: ")
    assert re.search(r"median +\d\.\d{1,5}\n", out)


@pytest.mark.parametrize("more", [[], ["--budget"]])
def test_nothing_warns_within_the_tolerance(run, more):
    status, out, err = run("eval", *RANGE_OF_TEN, "--tol", "0.02", *more)
    assert (status, err) == (0, "")
    mean = Decimal(re.search(r"mean +(\S+)", out)[1])
    assert abs(float(mean) - 9 / 11) <= 10.0 ** mean.as_tuple().exponent


@pytest.mark.parametrize(
    ("p", "error", "text"),
    [
        (1 / 3, 1e-17, "0.333333333333"),
        (1e-9, 4e-9, "below 8e-09"),
        (2e-9, 1e-9, "below 6e-09"),
        (0.0, 1e-304, "below 2e-304"),
        (0.0, 0.0, "0"),
    ],
)
def test_the_digits_of_a_probability(p, error, text):
    assert event_probability(p, error) == text


def test_the_budget_of_a_comparison(answer, run):
    words = "eval", "R < S", "R=10±1", "S=2±2", "--budget", "--tol", "1e-9"
    found = answer(*words)
    assert found["probability"] == pytest.approx(special.ndtr(-8 / 5**0.5), rel=1e-9)
    assert found["budget"]["index"] == pytest.approx(8 / 5**0.5, rel=1e-9)
    rows = {row["name"]: [row["design_point"], row["share"]] for row in found["budget"]["inputs"]}
    assert_allclose([rows["R"], rows["S"]], [[8.4, 0.2], [8.4, 0.8]], rtol=1e-8)
    assert re.search(r"S +2 +2 +8.4 +80.0%", run(*words).out)


def test_table(run):
    lines = run("eval", "Uniform(0,2)", "--table", "5").out.splitlines()
    assert lines[0] == "x,pdf,cdf,hazard"
    assert_allclose(
        np.loadtxt(lines[2:5:2], delimiter=","), [[0.5, 0.5, 0.25, 2 / 3], [1.5, 0.5, 0.75, 2]]
    )
    assert len(run("eval", "0±1", "--table").out.splitlines()) == 101


def test_a_sample_is_repeatable_and_keeps_a_name_one_variable(run):
    assert run("eval", "X*X - X", "X=Binomial(1,.5)", "--sample", "50").out == "0.0\n" * 50
    first, again, other = (run("eval", "0±1", "--sample", "50", "--seed", s).out for s in "001")
    assert first == again != other and len(set(first.split())) == 50


def test_budget_as_json(answer):
    inputs = answer("eval", "A + 2*B", "A=0±3", "B=0±2", "--budget")["budget"]["inputs"]
    assert [(row["name"], row["contribution"]) for row in inputs] == [("A", 3), ("B", 4)]


def test_a_saved_result_loads_in_python_and_in_a_formula(answer):
    answer("eval", "X*X - X", "X=Uniform(1,2)", "--save", "d.json")
    assert load("d.json").mean() == pytest.approx(5 / 6, rel=1e-10)
    assert answer("eval", "6*load('d.json')")["mean"] == pytest.approx(5, rel=1e-10)


def test_a_title_stays_text(run):
    Path(r"$\x$").write_text("1\n3 1\n")
    assert run("eval", r"List('$\x$')", "--plot", "p.svg").status == 0
    assert "<svg" in Path("p.svg").read_text()


@pytest.mark.parametrize(("encoding", "block"), [("utf-8", "█"), ("ascii", "#")])
@pytest.mark.parametrize("formula", ["0±1", "Poisson(3)", "ChiSq(0.5)", "max(0, 0±1)"])
def test_a_terminal_gets_a_plot(run, monkeypatch, formula, encoding, block):
    assert block not in run("eval", formula).out
    terminal = io.TextIOWrapper(io.BytesIO(), encoding)
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdout", terminal)
    run("eval", formula)
    assert block in terminal.buffer.getvalue().decode(encoding)


def test_fit_by_likelihood_with_codes(answer):
    Path("data").write_text("Time\n1,0\n2,0\n6,0\n")
    found = answer("fit", "Normal(0,2)", "data", "--codes", "rf")
    assert (found["params"], found["converged"]) == (pytest.approx([3, 2], rel=1e-6), True)
    assert found["stderr"] == [pytest.approx(2 / 3**0.5, rel=1e-4), "nan"]
    assert found["objective"] == pytest.approx(1.5 * math.log(8 * math.pi) + 14 / 8)


@pytest.mark.parametrize(("criterion", "floor"), [("probit", 0), ("probit-chisq", 0.5)])
def test_fit_by_probit(answer, criterion, floor):
    shares = {x: floor + (1 - floor) * special.ndtr((x - 1) / 2) for x in (-1, 0, 2, 3)}
    Path("data").write_text("".join(f"{x} 100 {100 * share}\n" for x, share in shares.items()))
    choice = ["--alternatives", "2"] * bool(floor)
    found = answer("fit", "Normal(0,1)", "data", "--criterion", criterion, *choice)
    assert found["params"] == pytest.approx([1, 2], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,rt\na,1\nb,NA\nc,\nd,5\n", []),
        ("2 10 3\n3 NA 5\n3 10 .\n4 10 7\n", ["--criterion", "probit"]),
    ],
)
def test_fit_leaves_out_missing_values_only_on_request(run, refusal, text, options):
    Path("data").write_text(text)
    words = ["fit", "Normal(2,2)", "data", "--codes", "rf", "--json", *options]
    assert "--missing skip" in refusal(*words)
    status, out, err = run(*words, "--missing", "skip")
    assert (status, json.loads(out)["params"]) == (0, pytest.approx([3, 2], rel=1e-6))
    assert err.startswith("pacalpy: warning: data: 2 of 4 rows were left out")


def test_solve(answer):
    assert answer("solve", "poisson", "x=0", "p=1/e") == {"mean": pytest.approx(1, rel=1e-10)}
    tail = answer("solve", "chi2", "x=200", "df=2", "--upper")["q"]
    assert tail == pytest.approx(math.exp(-100), rel=1e-12, abs=0)
    assert answer("solve", "chi2", f"q={tail}", "df=2")["x"] == pytest.approx(200, rel=1e-10)


def test_list_by_a_word(answer):
    laws = {law["name"]: law["parameters"] for law in answer("list", "weibull")["distributions"]}
    assert laws["Weibull"] == ["scale", "power", "origin"] and "Normal" not in laws


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Begin with one of"),
        ("evl", "Did you mean eval?"),
        ("eval 1 --quantiles .5", "Did you mean --quantile?"),
        ("eval 1 --quantile 95", "must be between 0 and 1, got '95'"),
        ("eval 1 --cdf nan", "must be a number"),
        ("eval 1 --sample 1e12", "10,000,000"),
        ("eval 1 --tol 0", "--tol: must be"),
        ("eval 1 --seed 1", "only affects --sample"),
        ("eval 1 --table --cdf 1", "only in --json"),
        ("eval 0±1>0 --plot p.png", "is a comparison"),
        ("eval --file missing", "missing: No such file"),
        ("eval 1 --save no/such/folder", "No such file"),
        ("eval 0±1 --plot p.docx", "'docx' is not supported"),
        ("fit Normal(0,1) two.csv", "two.csv, line 1: there are numbers in columns"),
        ("fit Normal(0,1) two.csv --column a --codes r", "codes"),
        ("fit 3 two.csv", "is a number"),
        ("solve nct p=.2 x=2", "df and nc are left out"),
        ("solve nkt", "Did you mean nct?"),
        ("solve t p=.2 dof=2", "Did you mean df?"),
        ("solve t p=2 df=2", "p must be"),
        ("list wiebull", "Did you mean Weibull?"),
    ],
)
def test_mistakes(refusal, words, message):
    Path("two.csv").write_text("a,b\n1,2\n3,5\n")
    assert message in refusal(*words.split())


@pytest.mark.parametrize(
    ("line", "shown"), re.findall(r"(?m)^\$ pacalpy (.*)\n((?:[^$`].*\n|\n)*)", PAGE)
)
def test_the_manuals_examples(run, line, shown):
    def without_rounding(text):  # which varies with the processor
        return re.sub(r"(error estimate +)\d\.\de-1\d", r"\1", text)

    _, out, err = run(*shlex.split(line))
    assert without_rounding(out + err) == without_rounding(shown)

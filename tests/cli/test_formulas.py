import math
from pathlib import Path

import pytest
from scipy import special

from pacalpy._cli.models import model_of


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("1 + 2*3^2", 19),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1 * 4", 2),
        ("8/4/2 - 1 - 1", -1),
        ("007 \u00d7 .5e1 \u2212 1.", 34),
        ("log(e) + cos(pi) + max(1, 2, 3) + abs(-1)  # note", 4),
        ("+".join(["1"] * 4000), 4000),
        ("(" * 100 + "1" + ")" * 100, 1),
    ],
    ids=lambda value: f"{value!s:.20}",
)
def test_arithmetic(formula, value):
    assert model_of([formula]).value == value


@pytest.mark.parametrize(
    ("words", "mean", "std"),
    [
        (["X - X", "X=Uniform(0,1)"], 0, 0),
        (["Uniform(0,1) - Uniform(0,1)"], 0, 6**-0.5),
        (["Y = 2*X", "Y - X", "X=3+/-1"], 3, 1),
        (["-X", "X=1±10^-3"], -1, 1e-3),
        (["10±3 * 20±4"], 200, math.sqrt(100 * 16 + 400 * 9 + 9 * 16)),
        (["e + F + lambda", "e=1±3", "F=t(5)*0", "lambda=1±4"], 2, 5),
        (["t", "t=t(4)"], 0, 2**0.5),
        (["GammaDistr(theta=3, k=4)"], 12, 6),
        (["MixDistr([.5, .5], [Constant(0), Constant(2)])"], 1, 1),
        (["X | X > 1", "X=Exponential(1)"], 2, 1),
        (["X + X | Gt(1)", "X=Uniform(0,1)"], 1.5, 12**-0.5),
        (["iid_sum(X + X, 3)", "X=Uniform(0,1)"], 3, 1),
        (["3"], 3, 0),
    ],
)
def test_variables(answer, words, mean, std):
    found = answer("eval", *words)
    assert [found["mean"], found["std"]] == pytest.approx([mean, std], rel=1e-11, abs=1e-13)


@pytest.mark.parametrize(
    ("formula", "probability"),
    [
        ("X > 8", special.ndtr(-8)),
        ("-1 < X <= 1", math.erf(0.5**0.5)),
        ("X > 0 & X > 1 | X < -1", 2 * special.ndtr(-1)),
        ("not X > 1 and X > 0", math.erf(0.5**0.5) / 2),
        ("X < X + 1", 1),
        ("Binomial(2, .5) == 1 & X > 0", 0.25),
        ("1 != 2 & X > 0", 0.5),
    ],
)
def test_comparisons(answer, formula, probability):
    found = answer("eval", formula, "X=0±1")["probability"]
    assert found == pytest.approx(probability, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["2*X", "X=Unifrom(1,2)"], "column 3: X=>>Unifrom<<(1,2): no distribution"),
        (["normal(0,1)"], "Did you mean Normal?"),
        (["ln(2)"], "Did you mean log?"),
        (["R3 + 1", "R1=1±1"], "Did you mean R1?"),
        (["Normal(0)"], "Write Normal(mu, sigma)"),
        (["Normal(0, -1)"], ">>Normal<<(0, -1): Normal: sigma must be positive"),
        (["Normal + 1"], "write Normal(mu, sigma)"),
        (["2X"], "2>>X<<: an operator is missing"),
        (["(1 + 2"], "a closing ) should"),
        (["1 +"], "1 +>><<"),
        (["X=1,5±2"], "decimals with a point"),
        (["X²"], "Write a power with ^"),
        (["X+-1", "X=1±1"], "± joins two numbers"),
        (["A", "A=B+1", "B=A"], "in terms of itself"),
        (["A", "A=1", "A=2"], "defined twice"),
        (["1", "2"], "only one result"),
        ([], "there is no formula"),
        (["1/0"], "divides by zero"),
        (["(-8)^0.5"], "no real value"),
        (["log(0±1)"], "Gt(0)"),
        (["[1, 2]"], "is a list"),
        (["[1] * 9"], "works on numbers"),
        (["Gt(1) + 1"], "a condition"),
        (["__import__('os')"], "no distribution or function"),
        (["pi.real"], "'.' has no meaning"),
        (["(lambda: 1)()"], "':' has no meaning"),
        (["9**9**9"], "limited to 1.8e308"),
        (["1e308 * 10"], "limit of 1.8e308"),
        (["9" * 400], "size is limited"),
        (["1e-400"], "size is limited"),
        (["(" * 101 + "1" + ")" * 101], "limited to 100 levels"),
        (["2^" * 200 + "2"], "limited to 100 levels"),
        (["1+" * 5000 + "1"], "limited to 10,000 characters"),
        (["1 +\n\x1b[2J"], "has no meaning"),
    ],
    ids=lambda value: f"{value!s:.30}",
)
def test_mistakes(refusal, words, message):
    line = refusal("eval", *words)
    assert message in line
    assert len(line) < 400 and line[:-1].isprintable()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp437", "mac_roman"]
)
def test_a_model_in_any_encoding(answer, encoding):
    Path("m").write_bytes("# Maße\r\rLänge = 5 ± 3\r  Z = 2*Länge # mm\r# end".encode(encoding))
    assert answer("eval", "--file", "m")["std"] == pytest.approx(6, rel=1e-13)


def test_arguments_replace_parts_of_a_model(answer, refusal):
    Path("m").write_text("A = 1\nB = 2\nC = A + B\n")
    assert answer("eval", "--file", "m", "A=10")["mean"] == 12
    assert answer("eval", "--file", "m", "C*B")["mean"] == 6
    Path("m").write_text("A = 1\n\nA + 1\nA + b\n")
    assert "m, line 3, column 1" in refusal("eval", "--file", "m")


def test_a_long_chain_of_definitions(answer):
    Path("m").write_text("".join(f"a{i} = a{i + 1} + 1\n" for i in range(3000)) + "a3000 = 0\na0")
    assert answer("eval", "--file", "m")["mean"] == 3000


def test_an_unused_definition_is_pointed_out(run):
    status, _, err = run("eval", "2*e", "E=1±1")
    assert (status, err) == (0, "pacalpy: warning: E=1±1 is defined, but nothing uses it.\n")

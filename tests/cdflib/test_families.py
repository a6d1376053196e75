import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacalpy import cdflib


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(22):
        yield


def beta(a, b, x, y=None):
    y = 1 - x if y is None else y
    is_low = x < (a + 1) / (a + b + 2)
    with mp.workdps(22 + max(0, int(-mp.log10(min(a, b))))):  # 1 - tail may be as small as a or b
        tail = mp.betainc(*((a, b, 0, x) if is_low else (b, a, 0, y)), regularized=True)
        return (tail, 1 - tail) if is_low else (1 - tail, tail)


def gamma(a, x):
    return mp.gammainc(a, 0, x, regularized=True), mp.gammainc(a, x, mp.inf, regularized=True)


def f(x, dfn, dfd, k=0):
    return beta(dfn / 2 + k, dfd / 2, dfn * x / (dfn * x + dfd), dfd / (dfn * x + dfd))


def t(x, df):
    tail = beta(df / 2, 0.5, df / (df + x * x))[0] / 2
    return (tail, 1 - tail) if x < 0 else (1 - tail, tail)


def poisson_mixture(tails_at, nc):
    terms = [(mp.exp(-nc / 2) * (nc / 2) ** k / mp.factorial(k), tails_at(k)) for k in range(70)]
    return [mp.fsum(weight * tails[side] for weight, tails in terms) for side in (0, 1)]


def nct(x, df, nc):
    def tail(sign):
        def integrand(s):  # s is the root of a chi-square over its degrees of freedom
            density = (
                2
                * (df / 2) ** (df / 2)
                / mp.gamma(df / 2)
                * s ** (df - 1)
                * mp.exp(-df * s * s / 2)
            )
            return density * mp.ncdf(sign * (x * s - nc))

        return mp.quad(
            integrand, [0, 0.03, 0.1, 0.2, 0.4, 0.7, 1, 2, 4, 14], method="gauss-legendre"
        )

    small = tail(1 if x < nc else -1)
    return (small, 1 - small) if x < nc else (1 - small, small)


TRUE_TAILS = {
    "beta": beta,
    "binomial": lambda x, n, pr: beta(n - x, x + 1, 1 - pr),
    "chi2": lambda x, df: gamma(df / 2, x / 2),
    "ncchi2": lambda x, df, nc: poisson_mixture(lambda k: gamma(df / 2 + k, x / 2), nc),
    "f": f,
    "ncf": lambda x, dfn, dfd, nc: poisson_mixture(lambda k: f(x, dfn, dfd, k), nc),
    "gamma": lambda x, shape, rate: gamma(shape, rate * x),
    "negbinomial": lambda x, n, pr: beta(n, x + 1, pr),
    "normal": lambda x, mean, sd: (mp.ncdf(x, mean, sd), mp.ncdf(-x, -mean, sd)),
    "poisson": lambda x, mean: gamma(x + 1, mean)[::-1],
    "t": t,
    "nct": nct,
}
CASES = [
    ("beta", {"x": 0.3, "a": 2.5, "b": 4}),
    ("beta", {"x": 1e-200, "a": 0.01, "b": 0.002}),
    ("beta", {"x": 0.2, "a": 455, "b": 19.5}),  # where SciPy's powers underflow
    ("binomial", {"x": 60.5, "n": 100.25, "pr": 0.1}),
    ("chi2", {"x": 900, "df": 4.5}),
    ("ncchi2", {"x": 150, "df": 4, "nc": 3.5}),
    ("ncchi2", {"x": 1e-20, "df": 7, "nc": 30}),
    ("f", {"x": 400, "dfn": 4, "dfd": 30}),
    ("ncf", {"x": 0.01, "dfn": 3, "dfd": 15, "nc": 6}),
    ("gamma", {"x": 3, "shape": 2.5, "rate": 0.6}),
    ("gamma", {"x": 7000, "shape": 5000, "rate": 1}),
    ("gamma", {"x": 21, "shape": 20.5, "rate": 1}),
    ("negbinomial", {"x": 150.5, "n": 3.5, "pr": 0.4}),
    ("normal", {"x": -60, "mean": 1.5, "sd": 2}),
    ("poisson", {"x": 800.5, "mean": 1500}),
    ("t", {"x": -1e30, "df": 6.5}),
    ("nct", {"x": 40, "df": 12, "nc": 1.5}),
    ("nct", {"x": -2, "df": 3, "nc": 5}),  # against the sign of nc, where the series cancels
    ("nct", {"x": 3, "df": 30, "nc": -4}),
]


def true_tails(name, given):
    tails = TRUE_TAILS[name](**{key: mp.mpf(value) for key, value in given.items()})
    return [float(tail) for tail in tails]


@pytest.mark.parametrize(("name", "given"), CASES)
def test_both_tails_and_every_argument_against_mpmath(name, given):
    function = getattr(cdflib, name)
    p, q = true_tails(name, given)
    assert_allclose([function(**given), function(**given, upper=True)], [p, q], rtol=1e-12)
    for unknown, value in given.items():
        rest = {key: each for key, each in given.items() if key != unknown}
        found = function(**({"p": p} if p < q else {"q": q}), **rest)
        if name in ("f", "ncf", "nct") and unknown.startswith("df") and found < value / 2:
            smaller = true_tails(name, {**given, unknown: found})  # there are two solutions
            assert_allclose(min(smaller), min(p, q), rtol=1e-10)
        else:
            assert_allclose(found, value, rtol=1e-10)


def test_complements_keep_their_digits():
    assert_allclose(cdflib.beta(y=1e-20, a=1, b=2, upper=True), 1e-40, rtol=1e-14)
    assert_allclose(cdflib.binomial(x=0, n=3, ompr=1e-30), 1e-90, rtol=1e-14)
    assert_allclose(cdflib.negbinomial(x=0, n=1, ompr=1e-30, upper=True), 1e-30, rtol=1e-14)
    assert_allclose(cdflib.chi2(p=1.0, q=1e-80, df=2), 160 * np.log(10), rtol=1e-14)


def test_a_square_that_overflows():
    assert_allclose(cdflib.t(x=1e200, df=1, upper=True), 1e-200 / np.pi, rtol=1e-12)


def test_a_given_noncentrality_has_no_limit():
    # With one degree of freedom it is the law of (Z + sqrt(nc))^2.
    x, nc = 1e10 + 5e5, 1e10
    assert_allclose(cdflib.ncchi2(x=x, df=1, nc=nc), float(mp.ncdf(mp.sqrt(x) - 1e5)), rtol=1e-10)


@pytest.mark.parametrize("size", [0, 3, 40])
def test_arrays_broadcast(size):
    p, rate = np.linspace(0, 0.99, size), np.array([[0.5], [1e30]])
    x = cdflib.gamma(p=p, shape=1, rate=rate)
    assert x.shape == (2, size)
    assert_allclose(x, -np.log1p(-p) / rate, rtol=1e-13)


def test_ends_of_domains_are_solutions():
    assert cdflib.beta(q=0, a=2, b=300) == 1
    assert cdflib.chi2(p=0, df=300) == 0
    assert cdflib.binomial(p=1, n=10, pr=0.2) == 10
    assert cdflib.binomial(p=1, x=3, pr=0.2) == 3
    assert cdflib.ncchi2(q=np.exp(-1.5), x=3, df=2) < 1e-14
    assert cdflib.t(p=0.5, df=3) == 0
    assert type(cdflib.t(p=0.5, df=3)) is float


@pytest.mark.parametrize("depth", [0.005, 1e-9])
def test_the_smallest_of_two_solutions_is_returned(depth):
    # p falls with dfn to a least value near 2.5, and then rises again.
    def p_at(dfn):
        return f(mp.mpf(1.5), dfn, mp.mpf(10))[0]

    lowest = mp.findroot(lambda dfn: mp.diff(p_at, dfn), (2, 6), solver="anderson")
    p = float(p_at(lowest) + depth)
    dfn = cdflib.f(p=p, x=1.5, dfd=10)
    assert dfn < lowest
    assert_allclose(float(p_at(mp.mpf(dfn))), p, rtol=1e-13)


@pytest.mark.parametrize(
    ("name", "given", "bound"),
    [
        ("t", {"p": 0.99, "x": 1}, 1e100),
        ("t", {"p": 0.3, "x": 1}, 1e-100),
        ("t", {"p": 1e-200, "df": 1}, -1e100),
        ("ncchi2", {"p": 0.99, "x": 1, "df": 4}, 0),
        ("ncchi2", {"p": 0.5, "x": 1e9, "df": 3}, 1e4),
        ("chi2", {"p": 0, "x": 1}, 1e100),
        ("binomial", {"p": [0.9, 0.01], "n": 5, "pr": 0.1}, 0),
        ("f", {"p": 0.5, "x": 1.5, "dfd": 10}, 1e100),
    ],
)
def test_no_solution_names_the_closer_end(name, given, bound):
    with pytest.raises(cdflib.NoSolution, match="closer end") as caught:
        getattr(cdflib, name)(**given)
    assert pickle.loads(pickle.dumps(caught.value)).bound == bound


@pytest.mark.parametrize(
    ("name", "given", "error", "message"),
    [
        ("normal", {"x": 1, "mean": 0, "sd": 1, "p": 0.5}, TypeError, "All were given"),
        ("normal", {"x": 1, "mean": 0}, TypeError, "p and sd were left out"),
        ("chi2", {"p": 0.05, "df": 3, "upper": True}, TypeError, "pass it as q"),
        ("chi2", {"x": "1", "df": 3}, TypeError, "x must be real"),
        ("chi2", {"p": 1.5, "df": 3}, ValueError, "p must be between 0 and 1, got 1.5"),
        ("chi2", {"x": 1, "df": [1, np.nan]}, ValueError, r"df\[1\] must be positive"),
        ("chi2", {"p": 0.3, "q": 0.6, "df": 3}, ValueError, r"p \+ q must be 1"),
        ("chi2", {"p": 1, "df": 3}, ValueError, "q must be above 0"),
        ("chi2", {"x": [1, 2], "df": [1, 2, 3]}, ValueError, "do not broadcast"),
        ("t", {"p": 0, "df": 3}, ValueError, "p must be above 0"),
        ("beta", {"x": 0.3, "y": 0.7 + 1e-14, "a": 1, "b": 1}, ValueError, r"x \+ y must be 1"),
        ("binomial", {"x": 6, "n": 5, "pr": 0.5}, ValueError, "x must be at most n"),
    ],
)
def test_bad_arguments(name, given, error, message):
    with pytest.raises(error, match=message):
        getattr(cdflib, name)(**given)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("f", {"x": 1e17, "dfn": 5e-324, "dfd": 1}),
        ("ncf", {"x": 1, "dfn": 1e-310, "dfd": 5e-324, "nc": 1e-3}),
        ("t", {"x": 1e-310, "df": 5e-324}),
        ("nct", {"x": -1, "df": 5e-324, "nc": 1}),
        ("chi2", {"x": 0.5, "df": 1e-310}),
        ("beta", {"x": 1e-3, "a": 1e-300, "b": 50}),
    ],
)
def test_shapes_that_doubles_cannot_follow_are_refused(name, given):
    with pytest.raises(ValueError, match=f"cdflib.{name}: .* too extreme"):
        getattr(cdflib, name)(**given)


@pytest.mark.parametrize(
    ("name", "given", "true"),
    [
        ("gamma", {"x": 1e-200, "shape": 1e-3, "rate": 1e-200}, lambda x, a, r: gamma(a, x * r)),
        ("chi2", {"x": 5e-324, "df": 1e-3}, lambda x, df: gamma(df / 2, x / 2)),
        ("beta", {"x": 1.5e-323, "a": 0.5, "b": 3}, lambda x, a, b: beta(a, b, x)),
        ("t", {"x": 0.1, "df": 1e305}, lambda x, _: (mp.ncdf(x), mp.ncdf(-x))),
        ("f", {"x": 0.1, "dfn": 3, "dfd": 1e200}, lambda x, n, _: gamma(n / 2, n * x / 2)),
        ("f", {"x": 1e-9, "dfn": 1e300, "dfd": 1e-9}, lambda x, _, d: gamma(d / 2, 0.5)[::-1]),
        ("normal", {"x": 1e308, "mean": -1e308, "sd": 1e308}, lambda *_: (mp.ncdf(2), mp.ncdf(-2))),
    ],
)
def test_an_intermediate_value_may_leave_the_doubles(name, given, true):
    found = [getattr(cdflib, name)(**given, upper=upper) for upper in (False, True)]
    assert_allclose(found, np.array(true(*map(mp.mpf, given.values())), float), rtol=1e-12)

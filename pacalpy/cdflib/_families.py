"""DCDFLIB's twelve families. Each has the arguments that the package's docstring describes."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pacalpy._base.checks import NON_NEGATIVE, POSITIVE, PROBABILITY, REAL
from pacalpy._base.typing import Floats
from pacalpy.cdflib import _central as central
from pacalpy.cdflib import _noncentral as noncentral
from pacalpy.cdflib._central import Tails
from pacalpy.cdflib._equation import Equation

Given: TypeAlias = ArrayLike | None


def _case_by_case(tails: Callable[..., tuple[float, float]]) -> Callable[..., Tails]:
    def on_arrays(**arrays: Floats) -> Tails:
        cases = zip(*arrays.values(), strict=True)
        pairs = [tails(**dict(zip(arrays, case, strict=True))) for case in cases]
        p, q = np.array(pairs, dtype=np.float64).reshape(-1, 2).T
        return p, q

    return on_arrays


_BETA = Equation(
    "beta",
    central.beta,
    {"x": PROBABILITY, "a": POSITIVE, "b": POSITIVE},
    rises_with=("x", "b"),
    complements={"x": "y"},
)
_BINOMIAL = Equation(
    "binomial",
    central.binomial,
    {"x": NON_NEGATIVE, "n": POSITIVE, "pr": PROBABILITY},
    complements={"pr": "ompr"},
    counts_trials=True,
)
_CHI2 = Equation(
    "chi2", lambda x, df: central.gamma(df / 2, x / 2), {"x": NON_NEGATIVE, "df": POSITIVE}
)
_NCCHI2 = Equation(
    "ncchi2",
    _case_by_case(noncentral.chi2),
    {"x": NON_NEGATIVE, "df": POSITIVE, "nc": NON_NEGATIVE},
)
_F = Equation(
    "f",
    lambda x, dfn, dfd: central.beta_at_odds(dfn / 2, dfd / 2, *central.f_odds(x, dfn, dfd)),
    {"x": NON_NEGATIVE, "dfn": POSITIVE, "dfd": POSITIVE},
    turns_with=("dfn", "dfd"),
)
_NCF = Equation(
    "ncf",
    _case_by_case(noncentral.f),
    {"x": NON_NEGATIVE, "dfn": POSITIVE, "dfd": POSITIVE, "nc": NON_NEGATIVE},
    turns_with=("dfn", "dfd"),
)
_GAMMA = Equation(
    "gamma",
    lambda x, shape, rate: central.gamma(shape, rate * x),
    {"x": NON_NEGATIVE, "shape": POSITIVE, "rate": POSITIVE},
    rises_with=("x", "rate"),
)
_NEGBINOMIAL = Equation(
    "negbinomial",
    lambda x, n, pr, ompr: central.beta(n, x + 1, pr, ompr),
    {"x": NON_NEGATIVE, "n": POSITIVE, "pr": PROBABILITY},
    rises_with=("x", "pr"),
    complements={"pr": "ompr"},
)
_NORMAL = Equation("normal", central.normal, {"x": REAL, "mean": REAL, "sd": POSITIVE})
_POISSON = Equation(
    "poisson",
    lambda x, mean: central.gamma(x + 1, mean)[::-1],
    {"x": NON_NEGATIVE, "mean": NON_NEGATIVE},
)
_T = Equation("t", central.t, {"x": REAL, "df": POSITIVE})
_NCT = Equation(
    "nct", _case_by_case(noncentral.t), {"x": REAL, "df": POSITIVE, "nc": REAL}, turns_with=("df",)
)


def beta(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    y: Given = None,
    a: Given = None,
    b: Given = None,
    upper: bool = False,
) -> Any:
    """The beta law (cdfbet): p = I_x(a, b).

    ``y`` = 1 - x may be given instead of x, or with it.
    Leave out one of p, x, a and b, and it is returned. See `pacalpy.cdflib`.
    """
    return _BETA(p, q, upper, x=x, y=y, a=a, b=b)


def binomial(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    n: Given = None,
    pr: Given = None,
    ompr: Given = None,
    upper: bool = False,
) -> Any:
    """The binomial law (cdfbin): p = I_{1-pr}(n - x, x + 1), for real x from 0 to real n.

    ``ompr`` = 1 - pr may be given instead of pr, or with it.
    Leave out one of p, x, n and pr, and it is returned. See `pacalpy.cdflib`.
    """
    return _BINOMIAL(p, q, upper, x=x, n=n, pr=pr, ompr=ompr)


def chi2(
    *, p: Given = None, q: Given = None, x: Given = None, df: Given = None, upper: bool = False
) -> Any:
    """The chi-square law (cdfchi).

    Leave out one of p, x and df, and it is returned. See `pacalpy.cdflib`.
    """
    return _CHI2(p, q, upper, x=x, df=df)


def ncchi2(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    df: Given = None,
    nc: Given = None,
    upper: bool = False,
) -> Any:
    """The noncentral chi-square law (cdfchn), whose mean is df + nc.

    Leave out one of p, x, df and nc, and it is returned. See `pacalpy.cdflib`.
    """
    return _NCCHI2(p, q, upper, x=x, df=df, nc=nc)


def f(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    dfn: Given = None,
    dfd: Given = None,
    upper: bool = False,
) -> Any:
    """The F law (cdff). Of several solutions for dfn or dfd, the smallest is returned.

    Leave out one of p, x, dfn and dfd, and it is returned. See `pacalpy.cdflib`.
    """
    return _F(p, q, upper, x=x, dfn=dfn, dfd=dfd)


def ncf(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    dfn: Given = None,
    dfd: Given = None,
    nc: Given = None,
    upper: bool = False,
) -> Any:
    """The noncentral F law (cdffnc). Of several solutions, the smallest is returned.

    Leave out one of p, x, dfn, dfd and nc, and it is returned. See `pacalpy.cdflib`.
    """
    return _NCF(p, q, upper, x=x, dfn=dfn, dfd=dfd, nc=nc)


def gamma(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    shape: Given = None,
    rate: Given = None,
    upper: bool = False,
) -> Any:
    """The gamma law (cdfgam), whose mean is shape / rate. DCDFLIB calls the rate "scale".

    Leave out one of p, x, shape and rate, and it is returned. See `pacalpy.cdflib`.
    """
    return _GAMMA(p, q, upper, x=x, shape=shape, rate=rate)


def negbinomial(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    n: Given = None,
    pr: Given = None,
    ompr: Given = None,
    upper: bool = False,
) -> Any:
    """At most x failures before success number n (cdfnbn): p = I_pr(n, x + 1), for real x and n.

    ``ompr`` = 1 - pr may be given instead of pr, or with it.
    Leave out one of p, x, n and pr, and it is returned. See `pacalpy.cdflib`.
    """
    return _NEGBINOMIAL(p, q, upper, x=x, n=n, pr=pr, ompr=ompr)


def normal(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    mean: Given = None,
    sd: Given = None,
    upper: bool = False,
) -> Any:
    """The normal law (cdfnor).

    Leave out one of p, x, mean and sd, and it is returned. See `pacalpy.cdflib`.
    """
    return _NORMAL(p, q, upper, x=x, mean=mean, sd=sd)


def poisson(
    *, p: Given = None, q: Given = None, x: Given = None, mean: Given = None, upper: bool = False
) -> Any:
    """Poisson's law (cdfpoi): p is the upper incomplete gamma Q(x + 1, mean), for real x.

    Leave out one of p, x and mean, and it is returned. See `pacalpy.cdflib`.
    """
    return _POISSON(p, q, upper, x=x, mean=mean)


def t(
    *, p: Given = None, q: Given = None, x: Given = None, df: Given = None, upper: bool = False
) -> Any:
    """Student's t law (cdft).

    Leave out one of p, x and df, and it is returned. See `pacalpy.cdflib`.
    """
    return _T(p, q, upper, x=x, df=df)


def nct(
    *,
    p: Given = None,
    q: Given = None,
    x: Given = None,
    df: Given = None,
    nc: Given = None,
    upper: bool = False,
) -> Any:
    """The noncentral t law (cdftnc). Of several solutions for df, the smallest is returned.

    Leave out one of p, x, df and nc, and it is returned. See `pacalpy.cdflib`.
    """
    return _NCT(p, q, upper, x=x, df=df, nc=nc)

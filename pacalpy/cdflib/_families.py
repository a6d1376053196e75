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
    "chi2",
    lambda x, df: central.gamma_at_product(df / 2, x, 0.5),
    {"x": NON_NEGATIVE, "df": POSITIVE},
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
    lambda x, shape, rate: central.gamma_at_product(shape, x, rate),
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

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x, y : float or array_like, optional
        The point, from 0 to 1, and 1 - x. Either will do.
    a, b : float or array_like, optional
        The shapes, positive.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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
    """The binomial law (cdfbin): p = I_{1-pr}(n - x, x + 1).

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x, n : float or array_like, optional
        The successes, from 0 to n, and the trials. Neither need be whole.
    pr, ompr : float or array_like, optional
        The probability of a success, and 1 - pr. Either will do.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
    """
    return _BINOMIAL(p, q, upper, x=x, n=n, pr=pr, ompr=ompr)


def chi2(
    *, p: Given = None, q: Given = None, x: Given = None, df: Given = None, upper: bool = False
) -> Any:
    """The chi-square law (cdfchi).

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point, not negative.
    df : float or array_like, optional
        The degrees of freedom, positive.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point, not negative.
    df : float or array_like, optional
        The degrees of freedom, positive.
    nc : float or array_like, optional
        The noncentrality, not negative.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point, not negative.
    dfn, dfd : float or array_like, optional
        The degrees of freedom of the numerator and of the denominator, positive.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point, not negative.
    dfn, dfd : float or array_like, optional
        The degrees of freedom of the numerator and of the denominator, positive.
    nc : float or array_like, optional
        The noncentrality, not negative.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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
    """The gamma law (cdfgam), whose mean is shape / rate.

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point, not negative.
    shape, rate : float or array_like, optional
        Both positive. DCDFLIB calls the rate "scale".
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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
    """At most x failures before success number n (cdfnbn): p = I_pr(n, x + 1).

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x, n : float or array_like, optional
        The failures, not negative, and the successes, positive. Neither need be whole.
    pr, ompr : float or array_like, optional
        The probability of a success, and 1 - pr. Either will do.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point.
    mean, sd : float or array_like, optional
        The mean, and the standard deviation, which is positive.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
    """
    return _NORMAL(p, q, upper, x=x, mean=mean, sd=sd)


def poisson(
    *, p: Given = None, q: Given = None, x: Given = None, mean: Given = None, upper: bool = False
) -> Any:
    """Poisson's law (cdfpoi): p is the upper incomplete gamma Q(x + 1, mean).

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x, mean : float or array_like, optional
        The count, which need not be whole, and its mean. Neither is negative.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
    """
    return _POISSON(p, q, upper, x=x, mean=mean)


def t(
    *, p: Given = None, q: Given = None, x: Given = None, df: Given = None, upper: bool = False
) -> Any:
    """Student's t law (cdft).

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point.
    df : float or array_like, optional
        The degrees of freedom, positive.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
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

    Parameters
    ----------
    p, q : float or array_like, optional
        P(X <= x) and 1 - p. Either will do.
    x : float or array_like, optional
        The point.
    df : float or array_like, optional
        The degrees of freedom, positive.
    nc : float or array_like, optional
        The noncentrality, of either sign.
    upper : bool
        Whether to return q in place of p.

    Returns
    -------
    float or ndarray
        The one that was left out. See `pacalpy.cdflib`.
    """
    return _NCT(p, q, upper, x=x, df=df, nc=nc)

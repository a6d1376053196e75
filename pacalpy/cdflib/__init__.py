"""Solves p = P(X <= x) for p, for x or for any one parameter, as DCDFLIB does.

Each of the twelve families takes keywords only. Leave out exactly one of p, x and the parameters,
and it is returned: a float, or an array if any argument is one. `solve` does the same for a
parameter of any distribution.

q = 1 - p may be given instead of p or with it, and the smaller of the two is used. When p is the
one left out, ``upper=True`` returns q. Counts and degrees of freedom are real, and nothing is
rounded. If no value fits, `NoSolution` is raised.

>>> from pacalpy import cdflib
>>> round(cdflib.chi2(q=0.05, df=2), 10)
5.9914645471
"""

from pacalpy.cdflib._any_law import solve
from pacalpy.cdflib._families import (
    beta,
    binomial,
    chi2,
    f,
    gamma,
    ncchi2,
    ncf,
    nct,
    negbinomial,
    normal,
    poisson,
    t,
)
from pacalpy.cdflib._search import NoSolution

__all__ = [
    "NoSolution",
    "beta",
    "binomial",
    "chi2",
    "f",
    "gamma",
    "ncchi2",
    "ncf",
    "nct",
    "negbinomial",
    "normal",
    "poisson",
    "solve",
    "t",
]

"""Small helpers that scripts take from `pacal.utils`, and names that NumPy 2 has dropped."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import special

from pacalpy._base.checks import as_floats, require_whole
from pacalpy._base.typing import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

NaN = math.nan
lgamma = special.gammaln


def asfarray(a: ArrayLike, dtype: DTypeLike = np.float64) -> Any:
    """An array of floating-point numbers."""
    return np.asarray(a, dtype if np.issubdtype(dtype, np.inexact) else np.float64)


def wrap_pdf(pdf: Function) -> Function:
    """The function itself, since Python can pickle a bound method without help."""
    return pdf


def binomial_coeff(n: int, k: int) -> float:
    """The number of ways to choose k of n things."""
    things = require_whole("binomial_coeff", "n", n, 0)
    return float(math.comb(things, require_whole("binomial_coeff", "k", k, 0)))


def multinomial_coeff(n: int, ki: Sequence[int]) -> float:
    """The number of ways to draw groups of the sizes ki from n things."""
    ways = 1.0
    for k in ki:
        ways, n = ways * binomial_coeff(n, k), n - k
    return ways


def ordinal_ending(n: int) -> str:
    """What follows the number in 1st, 2nd, 3rd or 11th."""
    return "th" if 11 <= n % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")


def epsunique(tab: ArrayLike, eps: float = 1e-14) -> Floats:
    """The numbers in ascending order, less each that is within eps of the one before."""
    values = np.unique(as_floats("epsunique", "tab", tab))
    return np.delete(values, 1 + np.flatnonzero(np.diff(values) <= eps))

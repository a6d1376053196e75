"""Running sums that are right to the last digit, on every platform."""

from typing import Any

import numpy as np

from pacalpy._base.typing import Floats


def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """Knuth's TwoSum: the rounded a + b, and exactly what that rounding took."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def running_sums(terms: Floats, from_end: bool = False) -> Floats:
    """Item i is the total of the terms before number i, or with `from_end` of those from it on.

    The rounding error of each addition is found exactly, by `two_sum`, and the errors are
    summed in their turn. That is as good as twice the precision (Ogita, Rump and Oishi 2005).
    NumPy's `longdouble` would not do: on Windows and Apple silicon it is a plain double.
    """
    ordered = terms[::-1] if from_end else terms
    sums = np.zeros(terms.size + 1)
    with np.errstate(invalid="ignore"):
        np.cumsum(ordered, out=sums[1:])
        if terms.size > 2:
            after, errors = sums[1:], np.cumsum(two_sum(sums[:-1], ordered)[1])
            np.add(after, errors, out=after, where=np.isfinite(errors))
    return sums[::-1] if from_end else sums

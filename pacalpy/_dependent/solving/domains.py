"""The check that a formula has a value wherever its variables can be."""

import numpy as np

from pacalpy._algebra.domains import MOST_OUTSIDE
from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats

DROPPED = "mass outside the formula's domain was dropped"


def require_defined(values: Floats, condition: Floats, masses: Floats | None = None) -> None:
    """At outcomes with these masses, or else at random points, of which one proves nothing."""
    undefined = np.isnan(condition) | (np.isnan(values) & (condition != 0))
    if masses is not None or np.count_nonzero(undefined) > 1:
        require_mostly_defined(float(np.average(undefined, weights=masses)))


def require_mostly_defined(chance: float) -> None:
    """Given the probability that it is not."""
    if chance > MOST_OUTSIDE:
        raise DomainError(
            f"The formula is not defined with a probability of about {chance:.2g}: a logarithm, a "
            "root, a power or a quotient is outside its domain. To leave that out, condition "
            "first: X | Gt(0)."
        )

"""The check that a formula has a value wherever its variables can be."""

import numpy as np

from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats

# The probability outside the domain that is dropped: where a sample or a rule has met it, and
# where it has been integrated, as for the logarithm of a normal variable far from 0.
_ROUNDING, _REMOTE = 1e-12, 1e-6


def require_defined(values: Floats, condition: Floats, weights: Floats | None = None) -> None:
    undefined = np.isnan(condition) | (np.isnan(values) & (condition != 0))
    require_mostly_defined(float(np.average(undefined, weights=weights)), _ROUNDING)


def require_mostly_defined(chance: float, most: float = _REMOTE) -> None:
    """Given the probability that it is not."""
    if chance > most:
        raise DomainError(
            f"The formula is not defined with a probability of about {chance:.2g}: a logarithm, a "
            "root, a power or a quotient is outside its domain. To leave that out, condition "
            "first: X | Gt(0)."
        )

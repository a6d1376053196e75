"""The check that a formula has a value wherever its variables can be."""

import numpy as np

from pacalpy._base.errors import DomainError
from pacalpy._base.typing import Floats


def require_defined(values: Floats, condition: Floats, weights: Floats | None = None) -> None:
    undefined = np.isnan(condition) | (np.isnan(values) & (condition != 0))
    chance = float(np.average(undefined, weights=weights))
    if chance > 1e-12:
        raise DomainError(
            f"The formula is not defined with a probability of about {chance:.2g}: a logarithm, a "
            "root, a power or a quotient is outside its domain. To leave that out, condition "
            "first: X | Gt(0)."
        )

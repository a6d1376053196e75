"""The fit of a density that a user gives as a function."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pacalpy._base.callables import on_arrays
from pacalpy._base.typing import Floats
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature
from pacalpy._piecewise.opaque import fit_opaque


def fit_given(
    owner: str, fun: Callable[[Any], Any], breaks: Sequence[float], hints: Sequence[Feature] = ()
) -> Density | None:
    """Values that are negative only by rounding count as 0, and any others are an error."""
    function, greatest = on_arrays(fun), 0.0

    def log_density(x: Floats) -> Floats:
        nonlocal greatest
        values = function(x)
        greatest = max(greatest, float(np.median(np.fmax(values, 0))) if x.size else 0.0)
        negative = values < -1e-14 * min(max(greatest, np.nanmax(values, initial=0.0)), 1e300)
        if negative.any():
            worst = np.nanargmin(values)
            raise ValueError(
                f"{owner}: a density cannot be negative, but fun({float(x[worst])!r}) is "
                f"{float(values[worst])!r}. Check the function and its breakPoints."
            )
        return np.log(np.maximum(values, 0))

    return fit_opaque(log_density, breaks, hints)

"""The fit of a density that a user gives as a function."""

from collections.abc import Callable, Sequence

import numpy as np

from pacalpy._base.typing import Floats, Mask
from pacalpy._black_box.densities import fit_black_box
from pacalpy._piecewise.accuracy import LOUD_ERROR
from pacalpy._piecewise.density import Density
from pacalpy._piecewise.features import Feature

# Of a density's typical height. A formula's rounding need not die away in a tail, so a dip this
# shallow passes however far it extends. A larger figure would let a wrong constant term pass too.
_SHALLOW = 1e-12


def fit_given(
    owner: str,
    function: Callable[[Floats], Floats],
    breaks: Sequence[float],
    hints: Sequence[Feature] = (),
) -> Density | None:
    """Values that are negative only by rounding count as 0, and any others are an error."""
    dips = [np.empty((2, 0))]
    low, high = min(breaks), max(breaks)

    def log_density(x: Floats) -> Floats:
        values = function(x)
        inside = (low <= x) & (x <= high)  # the search for breaks may look beyond the ends
        dips.append(np.array([x, values])[:, inside & (values < 0)])
        return np.log(np.maximum(values, 0))

    density = fit_black_box(log_density, breaks, hints)
    x, values = np.concatenate(dips, axis=1)
    if x.size and (negative := ~_is_rounding(x, values, density)).any():
        worst = np.argmin(np.where(negative, values, 0.0))
        raise ValueError(
            f"{owner}: a density cannot be negative, but fun({float(x[worst])!r}) is "
            f"{float(values[worst])!r}. Check the function and its breakPoints."
        )
    return density


def _is_rounding(x: Floats, values: Floats, density: Density | None) -> Mask:
    """Whether each negative value is too slight to matter, even if it lasted as far as the bulk."""
    if density is None or density.mass == 0:
        return np.zeros(x.shape, bool)
    low, median, high = density.quartiles()
    width = (high - low).high
    with np.errstate(all="ignore"):
        depth = -values / density.mass
        return (depth * (abs(x - median.high) + width) <= LOUD_ERROR) | (depth * width <= _SHALLOW)

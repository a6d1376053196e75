"""Users' functions: checked, and made safe to call on arrays."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pacalpy._base.typing import Floats


def require_callable(owner: str, name: str, value: object, advice: str = "") -> None:
    if not callable(value):
        raise TypeError(f"{owner}: {name} must be a function, got {value!r:.80}. {advice}".strip())


def on_arrays(function: Callable[[Any], Any]) -> Callable[[Floats], Floats]:
    """A function of flat arrays, from one that may take only scalars. Overflow gives nan."""
    takes_arrays = True

    def at_scalar(x: float) -> float:
        try:
            return float(function(x))
        except ArithmeticError:
            return math.nan
        except ValueError as error:
            if "math domain" in str(error) or "expected a" in str(error):
                return math.nan
            raise

    def vectorised(x: Floats) -> Floats:
        nonlocal takes_arrays
        if takes_arrays and x.size > 1:
            try:
                values = np.asarray(function(x.copy()), dtype=np.float64)
                if values.shape == x.shape:
                    return values
            except Exception:  # a real fault will be raised again by the scalar call
                pass
            takes_arrays = False
        return np.array([at_scalar(item) for item in x.tolist()], dtype=np.float64)

    return vectorised

"""`exp` and its like as PaCAL has them: the function of a number is a NumPy float.

Scripts rely on that when they pass a number where a variable may stand, and ask for its `mean()`.
"""

from functools import wraps
from typing import Any

import numpy as np

from pacalpy._variables import functions


def _with_numpy_floats(function: Any) -> Any:
    @wraps(function, assigned=("__name__", "__qualname__", "__doc__"))
    def wrapped(x: Any, /) -> Any:
        result = function(x)
        return np.float64(result) if isinstance(result, float) else result

    return wrapped


atan = _with_numpy_floats(functions.atan)
cos = _with_numpy_floats(functions.cos)
exp = _with_numpy_floats(functions.exp)
log = _with_numpy_floats(functions.log)
sigmoid = _with_numpy_floats(functions.sigmoid)
sign = _with_numpy_floats(functions.sign)
sin = _with_numpy_floats(functions.sin)
sqrt = _with_numpy_floats(functions.sqrt)
tan = _with_numpy_floats(functions.tan)
tanh = _with_numpy_floats(functions.tanh)

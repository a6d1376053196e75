"""Type aliases."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = "int | np.random.Generator | np.random.RandomState | None"


class _HasItems(Protocol):
    def __array__(self) -> NDArray[Any]: ...
    def __len__(self) -> int: ...


Array: TypeAlias = Sequence[Any] | _HasItems  # any array-like but a scalar

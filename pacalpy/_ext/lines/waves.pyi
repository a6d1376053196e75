import numpy as np
from numpy.typing import NDArray

from pacalpy._base.typing import Floats

def wave_sums(
    angles: Floats, weights: Floats, first: float, step: float, count: int
) -> NDArray[np.complex128]: ...

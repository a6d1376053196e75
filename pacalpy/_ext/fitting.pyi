from collections.abc import Sequence

from pacalpy._ext.curve import Curve
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.sources import Source

def fit(
    source: Source,
    plans: Sequence[tuple[DoubleDouble, DoubleDouble, float, float, float]],
    depth: float,
    tolerance: float,
    budget: int,
) -> Curve: ...

from collections.abc import Sequence

from pacalpy._ext.curve import Curve
from pacalpy._ext.points import Point
from pacalpy._ext.sources import Source

def fit(
    source: Source,
    plans: Sequence[tuple[Point, Point, float, float, float]],
    depth: float,
    tolerance: float,
    budget: int,
) -> Curve: ...

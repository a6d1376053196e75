from collections.abc import Callable

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.points import Point

class Source:
    farthest: float
    def level(self, anchor: Point, unit: float) -> float: ...
    @property
    def shortfall(self) -> float: ...

class Callback(Source):
    def __init__(self, function: Callable[[Indices, Floats, Floats], Floats]) -> None: ...

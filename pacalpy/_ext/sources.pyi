from collections.abc import Callable

from pacalpy._base.typing import Floats, Indices
from pacalpy._ext.double_double import DoubleDouble

class Source:
    farthest: float
    def level(self, anchor: DoubleDouble, unit: float) -> float: ...
    @property
    def shortfall(self) -> float: ...

class Callback(Source):
    def __init__(self, function: Callable[[Indices, Floats, Floats], Floats]) -> None: ...

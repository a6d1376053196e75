from collections.abc import Callable

from pacalpy._base.typing import Floats, Indices

class Source:
    farthest: float
    @property
    def shortfall(self) -> float: ...

class Callback(Source):
    def __init__(self, function: Callable[[Indices, Floats, Floats], Floats]) -> None: ...

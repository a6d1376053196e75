from enum import IntEnum

from pacalpy._base.typing import Floats, Indices

WIDE: float

class Variable(IntEnum):
    PLAIN = 0
    LOGARITHM = 1
    ROOT = 2

class Rule:
    def __init__(self, size: int) -> None: ...
    def points(self, low: Floats, high: Floats, variable: Indices) -> Floats: ...
    def integrals(self, low: Floats, high: Floats, variable: Indices, logs: Floats) -> Floats: ...

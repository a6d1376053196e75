from pacalpy._ext.curve import Curve
from pacalpy._ext.points import Point
from pacalpy._ext.sources import Source

class Convolution(Source):
    def __init__(self, operands: list[tuple[Curve, Curve]], snap: float) -> None: ...
    def level(self, anchor: Point, unit: float) -> float: ...

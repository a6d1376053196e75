from pacalpy._ext.curve import Curve
from pacalpy._ext.sources import Source

class Convolution(Source):
    def __init__(self, operands: list[tuple[Curve, Curve]], snap: float) -> None: ...

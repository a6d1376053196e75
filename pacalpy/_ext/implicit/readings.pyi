from pacalpy._base.typing import Floats
from pacalpy._ext.curve import Curve
from pacalpy._ext.masses import Masses

class Readings:
    def __init__(
        self,
        high: Floats,
        low: Floats,
        sign: Floats,
        size: Floats,
        log_size: Floats | None,
        snap: float,
    ) -> None: ...
    def log_densities(self, curve: Curve) -> Floats: ...
    def log_tails(self, below: Masses, above: Masses) -> Floats: ...

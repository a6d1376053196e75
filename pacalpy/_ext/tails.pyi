from pacalpy._base.typing import Floats
from pacalpy._ext.double_double import DoubleDouble
from pacalpy._ext.masses import Masses

class Tail(Masses):
    def point(self, log_mass: float) -> DoubleDouble: ...
    def points(self, log_masses: Floats) -> Floats: ...

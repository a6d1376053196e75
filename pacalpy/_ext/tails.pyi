from pacalpy._base.typing import Floats
from pacalpy._ext.masses import Masses
from pacalpy._ext.points import Point

class Tail(Masses):
    def point(self, log_mass: float) -> Point: ...
    def points(self, log_masses: Floats) -> Floats: ...

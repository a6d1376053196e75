from pacalpy._base.typing import Floats, Mask
from pacalpy._ext.lines.evaluator import Evaluator

def crossings(
    formula: Evaluator,
    origins: Floats,
    directions: Floats,
    reach: Floats,
    negligible: Floats,
    samples: int,
) -> tuple[Mask, Floats, int]: ...

from pacalpy._base.typing import Floats

TABLE_TERMS: int

class Evaluator:
    def __init__(
        self,
        inputs: int,
        steps: list[tuple[str, int, int, float]],
        outputs: list[int],
        tables: list[tuple[Floats, Floats]],
    ) -> None: ...
    @property
    def inputs(self) -> int: ...
    @property
    def cost(self) -> float: ...
    def at(self, points: Floats) -> Floats: ...
    def over(self, box: list[tuple[float, float]]) -> list[tuple[float, float]]: ...

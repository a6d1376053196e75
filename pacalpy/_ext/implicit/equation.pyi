from pacalpy._base.typing import Floats
from pacalpy._ext.implicit.tapes import Tape

class Unknown:
    def __init__(
        self, arms: Floats, width: float, is_linear: bool, newton: Tape, jacobian: Tape, ridge: Tape
    ) -> None: ...

class Equation:
    def __init__(
        self,
        unknowns: list[Unknown],
        value: Tape,
        gradient: Tape,
        own_gradient: Tape | None,
        constraints: Tape,
        constraint_slopes: list[Tape],
        scale: float,
    ) -> None: ...
    @property
    def work(self) -> float: ...
    def roots(self, k: int, high: Floats, low: Floats) -> Floats: ...

"""A formula, its inputs, and a route to its tail probabilities that does not use `propagate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from benchmarks.entangled.inputs import Floats, Input

NUMPY = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tanh", "atan")},
    "max": lambda *items: np.maximum.reduce(np.broadcast_arrays(*items)),
    "min": lambda *items: np.minimum.reduce(np.broadcast_arrays(*items)),
}


class Estimate(NamedTuple):
    value: float
    error: float


Tail = Callable[[float, bool], Estimate]  # (z, upper) to P(F > z) if upper, else P(F <= z)


@cache
def _compiled(source: str) -> CodeType:
    return compile(source, "<model>", "exec")


def evaluated(source: str, values: Sequence[Any], names: dict[str, Any] = NUMPY) -> dict[str, Any]:
    """The variables that the source text sets, when x0, x1, ... have these values."""
    scope = {**names, **{f"x{i}": value for i, value in enumerate(values)}}
    exec(_compiled(source), scope)
    return scope


@dataclass
class Model:
    inputs: Sequence[Input]
    formula: str  # statements that set F
    tail: Tail
    correlation: Floats | None = None  # of the normal scores
    failure: str = ""  # the event F > {z}, written with & and |

    def values(self, independent: Floats) -> list[Floats]:
        """The inputs, from a row of independent standard normal values for each."""
        scores = independent
        if self.correlation is not None:
            scores = np.linalg.cholesky(self.correlation) @ independent
        return [x.value(row) for x, row in zip(self.inputs, scores, strict=True)]

    def source(self) -> str:
        """Statements that set F, and the list G of joint laws."""
        names = ", ".join(f"x{i}" for i in range(len(self.inputs)))
        lines = [f"x{i} = {x.source}" for i, x in enumerate(self.inputs)]
        if self.correlation is None:
            lines.append("G = []")
        elif all(x.kind == "normal" for x in self.inputs):
            lines = [
                f"u = np.array({[x.scale for x in self.inputs]})",
                f"C = np.outer(u, u) * {self.correlation.tolist()}",
                f"G = [NDNormalDistr({[x.location for x in self.inputs]}, C)]",
                f"{names} = G[0].marginals",
            ]
        else:
            lines.append(f"G = [GaussianCopula({self.correlation.tolist()}, [{names}])]")
        return "\n".join([*lines, self.formula])

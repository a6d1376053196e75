"""Evaluates formulas on arrays of doubles, of double-doubles or of intervals."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from pacalpy._base.typing import Floats
from pacalpy._dependent.symbolic.steps import FUNCTIONS
from pacalpy._dependent.symbolic.terms import Term, indices, walk
from pacalpy._ext.implicit.tapes import INPUTS, Tape
from pacalpy._ext.lines.evaluator import Evaluator
from pacalpy._laws.atoms import rounding
from pacalpy._numerics.double_doubles import DoubleDoubles, stacked

Inputs: TypeAlias = Sequence[Any] | Mapping[int, Any]  # by the number of the variable
Interval: TypeAlias = tuple[float, float]


def _on_numbers(name: str, *values: Any) -> Any:
    return FUNCTIONS[name].on_numbers(*values)


@dataclass(frozen=True)
class Rounded:
    """Numbers with bounds on their rounding. One that may be 0 is 0, so that ties are seen."""

    value: Any
    slack: Any

    @staticmethod
    def of(value: Any) -> "Rounded":
        """An infinity is exact, or it would be within its slack of 0."""
        return Rounded(value, np.where(np.isfinite(value), rounding(value), 0.0))

    @staticmethod
    def applied(name: str, *operands: Any) -> "Rounded":
        function = FUNCTIONS[name].on_numbers
        parts = [x if isinstance(x, Rounded) else Rounded.of(x) for x in operands]
        values = [part.value for part in parts]
        value = function(*values)
        slack = Rounded.of(value).slack
        for i, part in enumerate(parts):
            if name not in ("above", "from", "sign") and np.any(part.slack):
                moved = function(*values[:i], part.value + part.slack, *values[i + 1 :])
                slack = slack + np.nan_to_num(np.abs(moved - value), posinf=0.0)
        return Rounded(np.where(np.abs(value) <= slack, 0.0, value), slack)

    def __getitem__(self, index: Any) -> "Rounded":
        return Rounded(self.value[index], self.slack[index] if np.any(self.slack) else 0.0)

    def __neg__(self) -> "Rounded":
        return Rounded(-self.value, self.slack)

    def __add__(self, other: Any) -> "Rounded":
        return self.applied("add", self, other)

    def __mul__(self, other: Any) -> "Rounded":
        return self.applied("multiply", self, other)

    def __pow__(self, exponent: float) -> "Rounded":
        return self.applied("power", self, exponent)


@dataclass(frozen=True)
class Register:
    """Stands for a number, and writes down what is done with it. The inputs come first."""

    steps: dict[tuple[str, int, int, float], int]
    index: int
    inputs: int

    @classmethod
    def for_inputs(cls, count: int) -> list["Register"]:
        steps: dict[tuple[str, int, int, float], int] = {}
        return [cls(steps, k, count) for k in range(count)]

    def step(self, name: str, other: Any = None, constant: float = 0.0) -> "Register":
        second = self.index if other is None else self.beside(other).index
        key = (name, self.index, second, constant)
        index = self.steps.setdefault(key, self.inputs + len(self.steps))
        return Register(self.steps, index, self.inputs)

    def beside(self, value: Any) -> "Register":
        if isinstance(value, Register):
            return value
        return Register(self.steps, 0, self.inputs).step("number", constant=value)

    def __neg__(self) -> "Register":
        return self * -1.0

    def __add__(self, other: Any) -> "Register":
        return self.step("add", other)

    def __mul__(self, other: Any) -> "Register":
        return self.step("multiply", other)

    def __pow__(self, exponent: float) -> "Register":
        return self.step("power", constant=exponent)


class Program:
    """Several formulas, whose common parts are computed once. The inputs share one shape."""

    def __init__(self, *roots: Term) -> None:
        self.roots, self.steps = roots, walk(*roots)

    def run(self, inputs: Inputs, apply: Callable[..., Any]) -> list[Any]:
        """On anything that has +, *, ** and negation, with `apply` for the functions."""
        values: dict[Term, Any] = {}
        for term in self.steps:
            value: Any = None
            if term.kind == "number":
                value = term.constant
            elif term.kind == "variable":
                value = inputs[int(term.constant)]
            elif term.kind == "sum":
                for part, weight in term.pairs:
                    x = values[part]
                    x = x if weight == 1 else -x if weight == -1 else x * weight
                    value = x if value is None else value + x
                value = value + term.constant if term.constant else value
            elif term.kind == "product":
                for part, power in term.pairs:
                    x = values[part] if power == 1 else values[part] ** power
                    value = x if value is None else value * x
            else:
                value = apply(term.kind, *[values[part] for part in term.parts])
            values[term] = value
        return [values[root] for root in self.roots]

    def floats(self, inputs: Inputs) -> list[Floats]:
        first = next(iter(inputs.values() if isinstance(inputs, Mapping) else inputs))
        with np.errstate(all="ignore"):
            values = self.run(inputs, _on_numbers)
        return [np.full(np.shape(first), v) if type(v) is float else v for v in values]

    def rounded(self, inputs: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
        """At atoms: the values, and how far rounding may have moved them."""
        with np.errstate(all="ignore"):
            results = self.run([Rounded.of(x) for x in inputs], Rounded.applied)
        zeros = np.zeros(inputs[0].shape)
        return [
            (r.value, r.slack) if isinstance(r, Rounded) else (r + zeros, zeros) for r in results
        ]

    @cached_property
    def tape(self) -> Tape:
        """Of elementary formulas."""
        inputs = Register.for_inputs(INPUTS)
        outputs = self._recorded(inputs, inputs[0])
        return Tape(list(inputs[0].steps), outputs)

    def evaluator(
        self, inputs: Mapping[int, Register], tables: Sequence[tuple[Floats, Floats]] = ()
    ) -> Evaluator:
        """Of elementary formulas. Their variables may be the results of earlier steps."""
        first = next(iter(inputs.values()))
        outputs = self._recorded(inputs, first)
        return Evaluator(first.inputs, list(first.steps), outputs, list(tables))

    def _recorded(self, inputs: Inputs, any_register: Register) -> list[int]:
        results = self.run(inputs, lambda name, x, *y: any_register.beside(x).step(name, *y))
        return [any_register.beside(result).index for result in results]

    def precisely(self, inputs: Sequence[DoubleDoubles]) -> list[DoubleDoubles]:
        return list(map(DoubleDoubles, *self.tape.at(*stacked(inputs))))


def bounds(term: Term, box: Sequence[Interval] | Mapping[int, Interval]) -> Interval:
    """Of an elementary formula, by interval arithmetic, given those of its variables."""
    if not (used := indices(term)):
        return term.constant, term.constant
    inputs = dict(zip(used, Register.for_inputs(len(used)), strict=True))
    low, high = Program(term).evaluator(inputs).over([box[k] for k in used])[0]
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high

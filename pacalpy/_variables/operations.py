"""The table of operations: what each does to numbers, and to laws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pacalpy._algebra import arithmetic, extremes, functions, powers
from pacalpy._laws.law import Law
from pacalpy._variables.formulas import bracketed
from pacalpy._variables.node import ATOMIC, Text


@dataclass(frozen=True)
class Operation:
    name: str
    on_numbers: Callable[..., Any]  # a NumPy ufunc, where there is one
    on_laws: Callable[..., Law]
    symbol: str = ""
    precedence: int = ATOMIC  # Python's

    def format(self, arguments: Sequence[Text]) -> Text:
        if not self.symbol:
            return Text(f"{self.name}({', '.join(argument.text for argument in arguments)})")
        if len(arguments) == 1:
            return Text(self.symbol + bracketed(arguments[0], self.precedence + 1), self.precedence)
        binds_right = self.symbol == "**"
        left = bracketed(arguments[0], self.precedence + binds_right)
        right = bracketed(arguments[1], self.precedence + (not binds_right))
        return Text(f"{left} {self.symbol} {right}", self.precedence)


OPERATIONS = {
    operation.name: operation
    for operation in (
        Operation("add", np.add, arithmetic.add, "+", 11),
        Operation("subtract", np.subtract, arithmetic.subtract, "-", 11),
        Operation("multiply", np.multiply, arithmetic.multiply, "*", 12),
        Operation("divide", np.divide, arithmetic.divide, "/", 12),
        Operation("negative", np.negative, arithmetic.negative, "-", 13),
        Operation("power", np.power, powers.power, "**", 14),
        Operation("hypot", np.hypot, powers.hypot),
        Operation("max", np.maximum, extremes.maximum),
        Operation("min", np.minimum, extremes.minimum),
        Operation("abs", np.absolute, functions.absolute),
        Operation("sign", np.sign, functions.sign),
        Operation("sqrt", np.sqrt, functions.sqrt),
        Operation("exp", np.exp, functions.exp),
        Operation("expm1", np.expm1, functions.expm1),
        Operation("log", np.log, functions.log),
        Operation("log2", np.log2, functions.log2),
        Operation("log10", np.log10, functions.log10),
        Operation("log1p", np.log1p, functions.log1p),
        Operation("sin", np.sin, functions.sin),
        Operation("cos", np.cos, functions.cos),
        Operation("tan", np.tan, functions.tan),
        Operation("asin", np.arcsin, functions.asin),
        Operation("acos", np.arccos, functions.acos),
        Operation("atan", np.arctan, functions.atan),
        Operation("sinh", np.sinh, functions.sinh),
        Operation("cosh", np.cosh, functions.cosh),
        Operation("tanh", np.tanh, functions.tanh),
        Operation("sigmoid", special.expit, functions.sigmoid),
    )
}

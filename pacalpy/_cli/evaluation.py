"""From the steps of a formula to a number, a variable or an event."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from pacalpy import Between, ConstDistr, Distr, Gt, Lt, NormalDistr, propagate
from pacalpy._cli import vocabulary
from pacalpy._cli.syntax import Statement, Step
from pacalpy._variables.dependence import repeated_variable
from pacalpy._variables.events import Event

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": lambda a, b: (a <= b) & (a >= b),
    "!=": lambda a, b: (a < b) | (a > b),
}
_TOO_LARGE = "this is too large: numbers are limited to 1.8e308."


def value_of(statement: Statement, known: Mapping[str, Any]) -> Any:
    """`known` holds the user's names."""
    stack: list[Any] = []
    for step in statement.steps:
        taken = [stack.pop() for _ in range(step.count_taken)][::-1]
        try:
            with np.errstate(all="ignore"):
                stack.append(_result(step, taken, known))
        except OverflowError:
            raise statement.line.mistake(step.token, _TOO_LARGE) from None
        except ZeroDivisionError:
            raise statement.line.mistake(step.token, "this divides by zero.") from None
        except (ValueError, TypeError) as error:
            raise statement.line.mistake(step.token, str(error)) from None
    return stack[0]


def described(value: object) -> str:
    kinds = {Distr: "a random variable", Event: "a comparison", list: "a list", str: "text"}
    found = (words for kind, words in kinds.items() if isinstance(value, kind))
    return "a number" if isinstance(value, int | float) else next(found, "a condition")


def as_one(value: Any) -> Any:
    """A formula in which a name recurs, as the law that it has with that name one variable."""
    if isinstance(value, list):
        return [as_one(item) for item in value]
    is_formula = isinstance(value, Distr) and value._pointwise
    return propagate(value) if is_formula and repeated_variable(value) else value


def _result(step: Step, taken: Sequence[Any], known: Mapping[str, Any]) -> Any:
    kind, text = step.token.kind, step.token.text
    match step.action:
        case "number":
            return _number(float(text), ())
        case "text":
            return text
        case "list":
            _require(taken, int | float | Distr, "a list holds numbers or variables")
            return list(taken)
        case "name":
            return _named(text, known)
        case "call":
            return _call(text, taken, step.words, known)
        case "compare":
            _require(taken, int | float | Distr, "only numbers and variables can be compared")
            pairs = zip(step.words, pairwise(taken), strict=True)
            return reduce(operator.and_, (_comparison(sign, *pair) for sign, pair in pairs))
        case _ if kind in ("&", "|", "~"):
            return _logic(kind, *taken)
        case _ if kind == "±":
            _require(taken, int | float, "± joins two numbers (for a sum, write + -)")
            return NormalDistr(*taken)
    _require(taken, int | float | Distr, f"{kind} works on numbers and variables")
    if step.action == "prefix":
        return -taken[0] if kind == "-" else taken[0]
    if any(isinstance(value, Distr) for value in taken):
        return _ARITHMETIC[kind](*taken)
    return _number(_ARITHMETIC[kind](*map(float, taken)), taken)


def _require(values: Sequence[Any], kinds: Any, rule: str) -> None:
    for value in values:
        if not isinstance(value, kinds):
            raise TypeError(f"{rule}, but this is given {described(value)}.")


def _number(value: complex, operands: Sequence[float]) -> float:
    if isinstance(value, complex) or math.isnan(value):
        raise ValueError("this has no real value.")
    if math.isinf(value) and all(map(math.isfinite, operands)):
        raise ValueError("this is infinite, or past the limit of 1.8e308.")
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def _named(name: str, known: Mapping[str, Any]) -> Any:
    if name in known:
        return known[name]
    if name in vocabulary.CONSTANTS:
        return vocabulary.CONSTANTS[name]
    if name in vocabulary.callables():
        raise ValueError(f'write {vocabulary.usage(name)}, or define it, as in "{name}=10±1".')
    hint = vocabulary.nearest(name, known) or vocabulary.nearest(name, vocabulary.CONSTANTS)
    raise ValueError(f'this name is not defined. Add a definition such as "{name:.30}=10±1".{hint}')


def _call(name: str, taken: Sequence[Any], words: Sequence[str], known: Mapping[str, Any]) -> Any:
    if name not in vocabulary.callables():
        if name in known or name in vocabulary.CONSTANTS:
            raise ValueError("this is not a function. A product needs its *.")
        hint = vocabulary.nearest(name, vocabulary.callables()) or " See pacalpy list."
        raise ValueError(f"no distribution or function has this name.{hint}")
    function, count = vocabulary.callables()[name], len(taken) - len(words)
    try:
        vocabulary.signature(name).bind(*taken[:count], **dict.fromkeys(words))
    except TypeError as error:
        raise TypeError(f"{error}. Write {vocabulary.usage(name)}.") from None
    if name in vocabulary.functions():
        _require(taken, int | float | Distr, f"{name} works on numbers and variables")
        if words or (name in ("min", "max") and count < 2):
            raise TypeError(f"write {name}(x, y, ...).")
        result = function(*taken)
        return result if isinstance(result, Distr) else _number(result, taken)
    is_path = name in vocabulary.READ_FILES and len(taken) == 1
    _require(
        taken, str if is_path else int | float | Distr | list, f"write {vocabulary.usage(name)}"
    )
    values = as_one(list(taken))
    try:
        return function(*values[:count], **dict(zip(words, values[count:], strict=True)))
    except TypeError as error:
        raise TypeError(f"{str(error).rstrip('.')}. Write {vocabulary.usage(name)}.") from None


def _comparison(sign: str, left: Any, right: Any) -> Any:
    if not isinstance(left, Distr) and not isinstance(right, Distr):
        left = ConstDistr(left)
    return _COMPARISONS[sign](left, right)


def _logic(sign: str, *operands: Any) -> Any:
    if sign == "|" and isinstance(operands[0], Distr):
        variable, condition = operands
        _require([condition], Event | Gt | Lt | Between, "a condition should follow |")
        return (variable if isinstance(condition, Event) else as_one(variable)) | condition
    _require(operands, Event, f"{sign} works on comparisons")
    return Event(sign, *operands)

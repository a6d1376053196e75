"""Mathematical functions that take a random variable, a number or an array."""

import builtins
from collections.abc import Iterable
from functools import reduce
from typing import Any, Protocol, TypeVar, overload

from pacalpy._base.checks import is_number
from pacalpy._base.typing import Array, Floats
from pacalpy._variables.distr import Distr, Operand, apply
from pacalpy._variables.operations import OPERATIONS

Item = TypeVar("Item")


class Function(Protocol):
    @overload
    def __call__(self, x: Distr, /) -> Distr: ...
    @overload
    def __call__(self, x: float, /) -> float: ...
    @overload
    def __call__(self, x: Array, /) -> Floats: ...


def _evaluate(name: str, *operands: Any) -> Any:
    if any(isinstance(operand, Distr) for operand in operands):
        return apply(name, *operands)
    result = OPERATIONS[name].on_numbers(*[float(x) if is_number(x) else x for x in operands])
    return float(result) if is_number(result) else result


def _function(name: str, meaning: str) -> Function:
    def function(x: Any, /) -> Any:
        return _evaluate(name, x)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"""{meaning}.

    Parameters
    ----------
    x : Distr, float or array_like
        The argument. An array is taken element by element.

    Returns
    -------
    Distr, float or numpy.ndarray
        Of the same kind as x.
    """
    return function


exp = _function("exp", "e to the power x")
expm1 = _function("expm1", "exp(x) - 1")
log = _function("log", "The natural logarithm")
log2 = _function("log2", "The logarithm to base 2")
log10 = _function("log10", "The logarithm to base 10")
log1p = _function("log1p", "log(1 + x)")
sqrt = _function("sqrt", "The square root")
sign = _function("sign", "-1, 0 or 1")
sin = _function("sin", "The sine")
cos = _function("cos", "The cosine")
tan = _function("tan", "The tangent")
asin = _function("asin", "The inverse sine")
acos = _function("acos", "The inverse cosine")
atan = _function("atan", "The inverse tangent")
sinh = _function("sinh", "The hyperbolic sine")
cosh = _function("cosh", "The hyperbolic cosine")
tanh = _function("tanh", "The hyperbolic tangent")
sigmoid = _function("sigmoid", "The logistic function 1 / (1 + exp(-x))")


@overload
def hypot(x: Distr, y: Operand, /) -> Distr: ...
@overload
def hypot(x: float, y: Distr, /) -> Distr: ...
@overload
def hypot(x: float, y: float, /) -> float: ...
@overload
def hypot(x: Array | float, y: Array | float, /) -> Any: ...
def hypot(x: Any, y: Any, /) -> Any:
    """sqrt(x**2 + y**2).

    Parameters
    ----------
    x, y : Distr, float or array_like
        The two sides. Random variables are taken as independent.

    Returns
    -------
    Distr, float or numpy.ndarray
        A variable if either side is one.
    """
    return _evaluate("hypot", x, y)


def _extreme(name: str, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    built_in = getattr(builtins, name)
    if options.get("key") is not None or not arguments:
        return built_in(*arguments, **options)
    if len(arguments) == 1:
        arguments = (list(arguments[0]),)  # a generator can be read only once
    items = arguments[0] if len(arguments) == 1 else arguments
    if not any(isinstance(item, Distr) for item in items):
        return built_in(*arguments, **options)

    def pair(a: Any, b: Any) -> Any:
        return built_in(a, b) if is_number(a) and is_number(b) else apply(name, a, b)

    return reduce(pair, items)


@overload
def max(first: Distr, second: Operand, /, *others: Operand) -> Distr: ...
@overload
def max(first: float, second: Distr, /, *others: Operand) -> Distr: ...
@overload
def max(items: Iterable[Item], /, **options: Any) -> Item: ...
@overload
def max(first: Item, second: Item, /, *others: Item, **options: Any) -> Item: ...
def max(*arguments: Any, **options: Any) -> Any:
    """The greatest of independent variables and numbers; of anything else, the built-in `max`.

    Parameters
    ----------
    *arguments : Distr or float
        Two or more, or one iterable of them.
    **options
        `key` and `default`, as for the built-in.
    """
    return _extreme("max", arguments, options)


@overload
def min(first: Distr, second: Operand, /, *others: Operand) -> Distr: ...
@overload
def min(first: float, second: Distr, /, *others: Operand) -> Distr: ...
@overload
def min(items: Iterable[Item], /, **options: Any) -> Item: ...
@overload
def min(first: Item, second: Item, /, *others: Item, **options: Any) -> Item: ...
def min(*arguments: Any, **options: Any) -> Any:
    """The least of independent variables and numbers; of anything else, the built-in `min`.

    Parameters
    ----------
    *arguments : Distr or float
        Two or more, or one iterable of them.
    **options
        `key` and `default`, as for the built-in.
    """
    return _extreme("min", arguments, options)

"""`Distr`, the class of all random variables, and the formulas that its operators build."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from pacalpy._base.checks import is_number
from pacalpy._laws.law import Law, constant_law
from pacalpy._piecewise.accuracy import USUAL_DEPTH, depth_reaching
from pacalpy._piecewise.remainder import has_remote_tail
from pacalpy._variables import parameters
from pacalpy._variables.events import Event, compare
from pacalpy._variables.formulas import formula
from pacalpy._variables.node import DrawSteps, LawSteps, Node, Text
from pacalpy._variables.operations import OPERATIONS, Operation
from pacalpy._variables.pacal_methods import PacalMethods
from pacalpy._variables.pictures import Pictures
from pacalpy._variables.reporting import Reporting
from pacalpy._variables.tabulation import Tabulation

Operand: TypeAlias = "Distr | float"


# `Statistics`, on `Pointwise`, is the core. Each of these four adds to it, and needs no other.
class Distr(PacalMethods, Reporting, Tabulation, Pictures):
    """A random variable. Arithmetic on it gives others, with the operands taken as independent.

    Nothing is computed until the first query, and nothing changes a variable afterwards.

    Parameters
    ----------
    parents : list of Distr, optional
        The variables that a subclass is built from.
    indep : bool
        Must be True. To use one variable several times in a formula, see `propagate`.
    sym : str, optional
        A name, by which formulas and budgets show it.
    """

    __module__ = "pacalpy"

    def __init__(
        self, parents: Sequence["Distr"] = (), indep: bool = True, sym: Any = None
    ) -> None:
        if not indep:
            raise ValueError(
                f"{self._title()}: indep=False is not offered. To make a variable the same "
                "wherever it occurs in a formula, call propagate on the formula."
            )
        self.parents = list(parents)
        self.sym = sym

    def __repr__(self) -> str:
        return formula(self)

    def parameters(self) -> tuple[float, ...]:
        """The numbers in its expression, from left to right, through every level of nesting."""
        return tuple(parameter.value for parameter in parameters.parameters(self))

    def default_codes(self) -> str:
        """A letter for each parameter: how a fit treats it, as r(eal), i(nteger) or f(ixed)."""
        return "".join(parameter.code for parameter in parameters.parameters(self))

    def with_parameters(self, values: Sequence[float] | Mapping[int, float]) -> "Distr":
        """The same expression with other parameters.

        Parameters
        ----------
        values : sequence or mapping
            All the parameters in the order of `parameters`, or {index: value} counted from 0.
        """
        complete = parameters.all_values(self, self.parameters(), values)
        return cast(Distr, parameters.with_parameters(self, complete))

    def __add__(self, other: Operand) -> "Distr":
        return _operator("add", self, other)

    def __radd__(self, other: float) -> "Distr":
        return _operator("add", other, self)

    def __sub__(self, other: Operand) -> "Distr":
        return _operator("subtract", self, other)

    def __rsub__(self, other: float) -> "Distr":
        return _operator("subtract", other, self)

    def __mul__(self, other: Operand) -> "Distr":
        return _operator("multiply", self, other)

    def __rmul__(self, other: float) -> "Distr":
        return _operator("multiply", other, self)

    def __truediv__(self, other: Operand) -> "Distr":
        return _operator("divide", self, other)

    def __rtruediv__(self, other: float) -> "Distr":
        return _operator("divide", other, self)

    def __pow__(self, other: Operand) -> "Distr":
        return _operator("power", self, other)

    def __rpow__(self, other: float) -> "Distr":
        return _operator("power", other, self)

    def __neg__(self) -> "Distr":
        return apply("negative", self)

    def __pos__(self) -> "Distr":
        return self

    def __abs__(self) -> "Distr":
        return apply("abs", self)

    # Ordering gives an event. `==` is left as identity.

    def __lt__(self, other: Operand) -> Event:
        return compare("<", self, other)

    def __le__(self, other: Operand) -> Event:
        return compare("<=", self, other)

    def __gt__(self, other: Operand) -> Event:
        return compare(">", self, other)

    def __ge__(self, other: Operand) -> Event:
        return compare(">=", self, other)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        function = UFUNCS.get(ufunc)
        if function is None or method != "__call__" or options:
            return NotImplemented
        if all(isinstance(item, Distr) or is_number(item) for item in inputs):
            return function(*inputs)
        # With an array on one side, the result is an array of variables.
        boxed = [np.array(x, dtype=object) for x in inputs]
        return np.frompyfunc(function, len(inputs), 1)(*boxed)


class Formula(Distr):
    """An operation applied to variables and numbers."""

    _pointwise = True

    def __init__(self, operation: Operation, *operands: Operand) -> None:
        self.operation = operation
        for name, operand in zip("xy", operands, strict=False):
            if isinstance(operand, Distr):
                self._operand(name, operand)
            else:
                self._parameter("the number", operand)
        self._is_random = any(operand._is_random for operand in self._operands)

    def _title(self) -> str:
        return self.operation.symbol or self.operation.name

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return Formula(self.operation, *values)

    def _law_steps(self, depth: float) -> LawSteps:
        if depth == USUAL_DEPTH and self.operation.name.startswith("log"):
            density = (yield self._operands[0], depth).density
            if density and has_remote_tail(density.curve):  # which a logarithm brings into view
                depth = depth_reaching(2 * depth)
        return (yield from super()._law_steps(depth))

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        laws = iter(operands)
        return self.operation.on_laws(
            *[constant_law(a.value, depth) if a.domain else next(laws) for a in self._arguments]
        )

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        values = []
        for argument in self._arguments:
            values.append(float(argument.value) if argument.domain else (yield argument.value, n))
        return np.asarray(self.operation.on_numbers(*values), dtype=np.float64)

    def _format(self, arguments: Sequence[Text]) -> Text:
        return self.operation.format(arguments)


def apply(name: str, *operands: Operand) -> Distr:
    """The named operation on operands of which at least one is a variable."""
    return Formula(OPERATIONS[name], *operands)


# As in PaCAL these are plain numbers: (operation, the number's place, its value) -> the result.
_CERTAIN = {
    ("multiply", 0, 0): 0,
    ("multiply", 1, 0): 0,
    ("divide", 0, 0): 0,
    ("power", 0, 0): 0,
    ("power", 0, 1): 1,
    ("power", 1, 0): 1,
}


def _operator(name: str, *operands: Any) -> Distr:
    for place, operand in enumerate(operands):
        if isinstance(operand, Distr):
            continue
        if not is_number(operand):
            return NotImplemented  # type: ignore[no-any-return]
        if (name, place) == ("divide", 1) and operand == 0:
            raise ZeroDivisionError(f"{operands[0]!r:.80} was divided by zero.")
        if operand in (0, 1) and (name, place, int(operand)) in _CERTAIN:
            return cast(Distr, _CERTAIN[name, place, int(operand)])
    return apply(name, *operands)


def _for_ufunc(name: str) -> Callable[..., Distr]:
    build = _operator if OPERATIONS[name].symbol else apply
    return lambda *operands: build(name, *operands)


UFUNCS: dict[object, Callable[..., Any]] = {
    **{operation.on_numbers: _for_ufunc(name) for name, operation in OPERATIONS.items()},
    np.less: lambda x, y: compare("<", x, y),
    np.less_equal: lambda x, y: compare("<=", x, y),
    np.greater: lambda x, y: compare(">", x, y),
    np.greater_equal: lambda x, y: compare(">=", x, y),
    np.fabs: abs,
    np.fmax: _for_ufunc("max"),
    np.fmin: _for_ufunc("min"),
    np.float_power: _for_ufunc("power"),
    np.positive: lambda x: x,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.exp2: lambda x: 2**x,
    np.deg2rad: lambda x: x * (np.pi / 180),
    np.radians: lambda x: x * (np.pi / 180),
    np.rad2deg: lambda x: x * (180 / np.pi),
    np.degrees: lambda x: x * (180 / np.pi),
}

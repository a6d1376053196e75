"""A node of the expression graph: its arguments, and the law that it fits once and keeps."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from pacalpy._base.checks import REAL, Domain, require
from pacalpy._base.errors import MUFFLED, AccuracyWarning, warn
from pacalpy._base.typing import Floats
from pacalpy._laws.atoms import Atoms
from pacalpy._laws.law import Law
from pacalpy._laws.quantiles import inverse
from pacalpy._piecewise.accuracy import (
    GREATEST_DEPTH,
    LOUD_ERROR,
    USUAL_DEPTH,
    TooShallow,
    depth_reaching,
)
from pacalpy._variables.dependence import ignored_dependence, warn_of
from pacalpy._variables.graph import post_order, unwind

Answer = TypeVar("Answer")
Operand = TypeVar("Operand", bound="Node")

# A node asks for what it needs by yielding (operand, depth) or (operand, number of draws).
LawSteps: TypeAlias = Generator[tuple["Node", float], Law, Law]
DrawSteps: TypeAlias = Generator[tuple["Node", int], Floats, Floats]

ATOMIC = 100  # the precedence of a name or a call


class Argument(NamedTuple):
    """One argument of the call that built a node: a number, a node, or anything else."""

    name: str
    value: Any
    domain: Domain | None = None  # a number that has one is a parameter
    code: str = ""  # how a fit treats that parameter: r(eal), i(nteger) or f(ixed)


class Text(NamedTuple):
    text: str
    precedence: int = ATOMIC


class Node:
    """Users' subclasses may skip `__init__`, so every attribute has a default on the class."""

    sym: Any = None
    _arguments: tuple[Argument, ...] = ()
    # Whether its value is a function of its operands' values. Otherwise it is a new variable, and
    # they are only the laws that it is built from.
    _pointwise = False
    _is_random = True
    _allows_repeats = False  # whether a variable may recur below it without a warning
    _made_from: Sequence["Node"] = ()  # what a result of `propagate` depends on, but has forgotten
    _maker: "Node | None" = None  # the joint law that made it, as one of its variables
    _draw_cost = 1.0  # numbers drawn for each of its own
    _is_piloted = _is_spoilt = False  # these three: see pilot.py
    _snaps_to: Atoms | None = None
    _fitted: Law | None = None
    _checked: Law | None = None  # the same, once the warnings about it have been given
    _deeper: dict[float, Law] | None = None
    _dependence_checked = False
    _tol: float | None = None  # an error of its cdf that the user has accepted

    # Building

    def _title(self) -> str:
        return type(self).__name__

    def _parameter(self, name: str, value: Any, domain: Domain = REAL, code: str = "") -> Any:
        """Check and record a parameter. It is returned as given if that was an int or a float."""
        number = require(self._title(), name, value, domain)
        if domain.whole or (isinstance(value, int | np.integer) and abs(number) < 2**53):
            number = int(number)
        self._arguments += (Argument(name, number, domain, code or "ri"[domain.whole]),)
        return number

    def _operand(self, name: str, value: Operand) -> Operand:
        """Check and record an argument that is a random variable."""
        if not isinstance(value, Node):
            raise TypeError(
                f"{self._title()}: {name} must be a distribution, got {value!r:.80}. "
                "For a fixed value use ConstDistr."
            )
        self._arguments += (Argument(name, value),)
        self._draw_cost += value._draw_cost
        return value

    def _setting(self, name: str, value: Answer) -> Answer:
        """Record an argument that is neither a parameter nor a variable."""
        self._arguments += (Argument(name, value),)
        return value

    @property
    def _operands(self) -> list["Node"]:
        return [argument.value for argument in self._arguments if isinstance(argument.value, Node)]

    def _rebuilt(self, values: Sequence[Any]) -> "Node":
        """A node of the same kind, with these values for its arguments."""
        return type(self)(*values)

    # What a kind of node defines

    def _compute(self, operands: Sequence[Law], depth: float) -> Law:
        """Its law, to this depth, from those of its operands."""
        raise TypeError(f"{self._title()} does not say what its density is.")

    def _law_steps(self, depth: float) -> LawSteps:
        operands = []
        for operand in self._operands:
            operands.append((yield operand, depth))
        return self._compute(operands, depth)

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        """n independent values, by inversion unless it knows a better way."""
        law = self._law_at(USUAL_DEPTH)
        return inverse(law, open_uniforms(n, rng) * min(law.total, 1.0), False)

    def _draw_steps(self, n: int, rng: np.random.Generator) -> DrawSteps:
        return self._draw(n, rng)
        yield

    def _format(self, arguments: Sequence[Text]) -> Text:
        return Text(f"{self._title()}({', '.join(argument.text for argument in arguments)})")

    def _depends_on(self, other: "Node") -> bool:
        """Whether they have one `_maker`, under which they are not independent."""
        return False

    @property
    def _own_fault(self) -> str | None:
        """The dependence that it ignores, if it `_allows_repeats`."""
        return None

    def _with_later_cut(self) -> "Node | None":
        """The same law with more of its tail, if that is cut off. See cut_tails.py."""
        return None

    # Evaluation

    def _law_at(self, depth: float) -> Law:
        """The law, without any warning."""
        return self._kept(depth) or unwind(_evaluation, (self, depth))

    def _kept(self, depth: float) -> Law | None:
        return self._fitted if depth == USUAL_DEPTH else (self._deeper or {}).get(depth)

    def _law(self) -> Law:
        """The law, for a query. The first one gives whatever warnings are due."""
        if self._checked is not None:
            return self._checked
        self._check_dependence()
        law = self._law_at(USUAL_DEPTH)
        if not (law.error.total <= LOUD_ERROR or law.error.total <= self._accepted_error()):
            cause = law.error.cause if law.error.absolute > law.error.relative else "rounding"
            warn(
                f"Probabilities of {self!r:.120} may be wrong by {law.error.total:.1e}: {cause}.",
                AccuracyWarning,
            )
        if not MUFFLED.get():  # else its warnings are still due
            self._checked = law
        return law

    def _accepted_error(self) -> float:
        """What was accepted of the variables below it is accepted of it too."""
        return sum(node._tol or 0.0 for node in post_order(self, lambda node: node._operands))

    def _ask(self, query: Callable[[Law], Answer]) -> Answer:
        """Answer from the law, fitting it deeper for as long as the query needs that."""
        law, depth = self._law(), USUAL_DEPTH
        while True:
            try:
                return query(law)
            except TooShallow as shallow:
                if depth >= GREATEST_DEPTH or law.depth < 0.95 * depth:
                    warn(
                        f"This lies too far out in a tail of {self!r:.120} to be computed. "
                        "The answer is an extrapolation.",
                        AccuracyWarning,
                    )
                    return cast(Answer, shallow.guess)
                # A guess from beyond the fit can be wild, so it is not followed all at once.
                depth = depth_reaching(min(max(1.05 * shallow.depth, 2 * depth), 1000 * depth))
                law = self._law_at(depth)

    def _check_dependence(self) -> None:
        if not self._dependence_checked:
            warn_of(fault := ignored_dependence(self))
            self._dependence_checked = not (fault and MUFFLED.get())


def _evaluation(request: tuple[Node, float]) -> LawSteps:
    node, depth = request
    law = node._kept(depth)
    if law is None:
        law = yield from node._law_steps(depth)
        if depth == USUAL_DEPTH:
            node._fitted = law
        else:
            node._deeper = {**(node._deeper or {}), depth: law}
    return law


def is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "pacalpy"


def open_uniforms(shape: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Uniform draws that are never 0 or 1."""
    return (rng.integers(0, 2**52, shape) + 0.5) / 2**52


def shown(value: Any) -> Text:
    """An argument that is no node, as it is written in a formula."""
    if isinstance(value, np.ndarray | list | tuple):
        items = [shown(item).text for item in value[:8]]
        return Text(f"[{', '.join(items)}{', ...' if len(value) > 8 else ''}]")
    if isinstance(value, float | int | np.number):
        text = repr(value.item() if isinstance(value, np.number) else value)
        return Text(text.replace("inf", "Inf"), 13 if math.copysign(1, value) < 0 else ATOMIC)
    return Text(getattr(value, "__name__", None) or repr(value))

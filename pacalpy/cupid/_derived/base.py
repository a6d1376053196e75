"""What CUPID's derived laws share: each argument is a copy with parameters of its own."""

from collections.abc import Callable, Collection
from typing import Any, cast

from pacalpy._base.limits import MOST_NODES, require_at_most
from pacalpy._base.typing import Floats
from pacalpy._families.family import Family
from pacalpy._laws.law import Law
from pacalpy._piecewise.accuracy import USUAL_DEPTH, depth_reaching
from pacalpy._variables.defined import Defined
from pacalpy._variables.distr import Distr
from pacalpy._variables.graph import post_order
from pacalpy._variables.node import LawSteps, Node
from pacalpy._variables.parameters import slots
from pacalpy._variables.pointwise import Query

# Logarithms of this size round by 1e-9, so a law that transforms another is fitted no deeper.
_DEEPEST = 1e7


class Derived(Distr):
    """A new variable whose law is built from those of others."""

    # The arguments of which one value is drawn, and used only as a number. Making one of those a
    # mixture makes this law the same mixture.
    _drawn_once: Collection[str] = ()
    _has_no_atoms = False  # True only where that is known without a fit

    def _part(self, name: str, value: Distr, fixed: bool | int = False) -> Distr:
        """Check and record an argument that is a law.

        `fixed` is True if fits should leave all its parameters alone, or the number, from 1, of
        the only such one.
        """
        if not isinstance(value, Distr):
            raise TypeError(
                f"{self._title()}: {name} must be a distribution, got {value!r:.80}. "
                "For a fixed value use Constant(c)."
            )
        places = [] if fixed is False else list(slots(value))
        places = places if isinstance(fixed, bool) else places[fixed - 1 : fixed]
        to_fix = {(id(node), i) for node, i in places if node._arguments[i].code != "f"}
        earlier = {id(node) for part in self._operands for node in members(part)}
        if to_fix or (earlier and any(id(node) in earlier for node in members(value))):
            value = _twin(value, to_fix)
        return self._operand(name, value)


class Expression(Derived, Defined):
    """A derived law that is a formula in its arguments."""


def clone(node: Any) -> Any:
    """A second node that shares everything with the first, fitted laws included."""
    other = object.__new__(type(node))
    other.__dict__.update(node.__dict__)
    return other


def members(root: Node) -> list[Node]:
    nodes = list(post_order(root, lambda node: node._operands))
    require_at_most(MOST_NODES // 2, len(nodes), "nodes in one argument", "Use ConvolutionIID.")
    return nodes


def _twin(root: Distr, to_fix: Collection[tuple[int, int]]) -> Distr:
    """The same expression in new nodes, with the code f at these (id of a node, place)s."""
    new: dict[int, Node] = {}
    for node in members(root):
        new[id(node)] = clone(node)
        new[id(node)]._arguments = tuple(
            argument._replace(value=new[id(argument.value)])
            if isinstance(argument.value, Node)
            else argument._replace(code="f" if (id(node), i) in to_fix else argument.code)
            for i, argument in enumerate(node._arguments)
        )
    return cast(Distr, new[id(root)])


def unwrapped(X: Distr) -> Distr:
    """What a named law is defined as, if it is another under other parameters."""
    while isinstance(X, Defined) and not X._operands:
        X = X._definition
    return X


def family_of(X: Distr) -> Family | None:
    """The continuous family that X is, under whatever name."""
    law = unwrapped(X)
    return law if isinstance(law, Family) else None


def has_no_atoms(X: Distr) -> bool:
    """Whether X is plainly continuous. False does not mean that it has atoms."""
    return X._has_no_atoms if isinstance(X, Derived) else family_of(X) is not None


def by_formula(X: Distr, query: Query, x: Floats) -> Floats | None:
    """What closed forms say of a plainly continuous X, with nan where they do not hold."""
    return X._closed_form(query, x) if has_no_atoms(X) else None


def require_continuous(owner: str, name: str, X: Distr, law: Law | None = None) -> None:
    """Without its law, only a named law is checked. An expression is, once it is evaluated."""
    if law is None and not (X._operands or has_no_atoms(X)):
        law = X._law_at(USUAL_DEPTH)
    if law and law.atoms:
        raise ValueError(
            f"{owner}: {name} must be continuous, but {X!r:.80} has atoms, with a probability of "
            f"{law.atoms.mass:.3g}."
        )


def deep_enough(X: Distr, depth: float, log_unseen: Callable[[Law], float]) -> LawSteps:
    """The law of X, fitted so deep that what it leaves unseen does not matter at this depth."""
    asked = depth
    while True:
        law = yield X, asked
        if log_unseen(law) < 15 - depth or law.depth < 0.95 * asked or asked >= _DEEPEST:
            return law
        asked = depth_reaching(2 * asked)

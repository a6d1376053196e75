"""Events: comparisons of variables, combined with &, | and ~."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn, cast

from pacalpy._base.checks import EXTENDED, is_number
from pacalpy._base.providers import provider
from pacalpy._variables.formulas import bracketed, formula
from pacalpy._variables.node import Node, Text
from pacalpy._variables.persistence import Portable
from pacalpy._variables.pointwise import Pointwise

if TYPE_CHECKING:
    from pacalpy._variables.distr import Distr

COMPARISONS = ("<", "<=", ">", ">=")
PRECEDENCE = {**dict.fromkeys(COMPARISONS, 6), "|": 7, "&": 9, "~": 13}  # Python's


class Event(Portable):
    """Something that happens or does not. Pass it to `prob`, or write ``X | event``."""

    __array_ufunc__ = None
    _pointwise = True

    def __init__(self, symbol: str, *sides: Any) -> None:
        self.symbol = symbol
        for name, side in zip("xy", sides, strict=False):
            if isinstance(side, Node):
                self._operand(name, side)
            else:
                self._parameter("the bound", side, EXTENDED)

    def _title(self) -> str:
        return self.symbol

    def _rebuilt(self, values: Sequence[Any]) -> Node:
        return Event(self.symbol, *values)

    def _format(self, arguments: Sequence[Text]) -> Text:
        own = PRECEDENCE[self.symbol]
        texts = [bracketed(argument, max(own, 7 + (own == 6))) for argument in arguments]
        return Text(f" {self.symbol} ".join(texts) if texts[1:] else f"~{texts[0]}", own)

    def __repr__(self) -> str:
        return formula(self)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"{self!r:.120} is an event, which is neither true nor false. For its probability "
            "call prob(...). Combine events with &, | and ~, as in (0 < X) & (X < 1)."
        )

    def __and__(self, other: "Event") -> "Event":
        return Event("&", self, other) if isinstance(other, Event) else NotImplemented

    def __or__(self, other: "Event") -> "Event":
        return Event("|", self, other) if isinstance(other, Event) else NotImplemented

    def __invert__(self) -> "Event":
        return Event("~", self)

    def __ror__(self, d: "Distr") -> "Distr":
        if not isinstance(d, Pointwise):
            return NotImplemented
        return cast("Distr", provider("conditioned")(d, self))


def compare(symbol: str, left: Any, right: Any) -> Event:
    if not all(isinstance(side, Pointwise) or is_number(side) for side in (left, right)):
        return NotImplemented  # type: ignore[no-any-return]
    return Event(symbol, left, right)

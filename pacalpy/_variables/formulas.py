"""An expression graph as readable text."""

from collections.abc import Callable, Sequence

from pacalpy._variables.graph import post_order
from pacalpy._variables.node import Node, Text, shown

_LONGEST = 400


def formula(root: Node, write: Callable[[Node, Sequence[Text]], Text] | None = None) -> str:
    """Shortened in the middle when it is long. A variable that has a name is shown by it."""
    texts: dict[int, Text] = {}
    for node in post_order(root, lambda node: node._operands if node.sym is None else ()):
        if node.sym is not None:
            texts[id(node)] = Text(str(node.sym))
            continue
        arguments = [
            texts[id(value)] if isinstance(value, Node) else shown(value)
            for _, value, _, _ in node._arguments
        ]
        text, precedence = write(node, arguments) if write else node._format(arguments)
        if len(text) > _LONGEST:
            text = f"{text[: _LONGEST // 2]} ... {text[5 - _LONGEST // 2 :]}"
        texts[id(node)] = Text(text, precedence)
    return texts[id(root)].text


def bracketed(part: Text, least_precedence: int) -> str:
    return part.text if part.precedence >= least_precedence else f"({part.text})"

"""An expression graph as a flat list of records, each after those that it refers to."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pacalpy._dependent.joint_laws.joint import NDDistr
from pacalpy._piecewise.accuracy import USUAL_DEPTH
from pacalpy._saving.fields import NOT_FINITE, expect, field, written, written_row
from pacalpy._saving.kinds import Call, builder_of, call_of
from pacalpy._saving.pieces import FittedDistr, law_from, law_record
from pacalpy._variables.graph import post_order
from pacalpy._variables.node import Node

FORMAT, VERSION = "pacalpy", 1
_DEEPEST_LIST = 4

# Whether an object that JSON cannot hold may travel beside the state: a node's argument, or itself.
Carries = Callable[[Node, object], bool]


class Flattened(NamedTuple):
    state: dict[str, Any]
    nodes: list[Node]
    objects: list[object]


def flattened(root: Node, carries: Carries) -> Flattened:
    calls: dict[int, Call | None] = {}

    def operands(node: Node) -> list[Node]:
        call = calls[id(node)] = _usable_call(node, carries)
        return [item for item in _items(call) if isinstance(item, Node)] if call else []

    nodes = list(post_order(root, operands))
    places = {id(node): place for place, node in enumerate(nodes)}
    objects: list[object] = []

    def carried(value: object) -> dict[str, int]:
        objects.append(value)
        return {"object": len(objects) - 1}

    def encoded(value: Any) -> Any:
        if isinstance(value, Node):
            return {"node": places[id(value)]}
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind == "f":
            return written_row(value)
        if isinstance(value, np.ndarray | np.number | np.bool_):
            value = value.tolist()
        if isinstance(value, list | tuple):
            return [encoded(item) for item in value]
        if isinstance(value, float):
            return written(value)
        return value if _is_plain(value) else carried(value)

    def record_of(node: Node) -> dict[str, Any]:
        record: dict[str, Any]
        if call := calls[id(node)]:
            record = {"kind": call.kind, "arguments": encoded(call.arguments)}
            if call.keywords:
                record["keywords"] = {key: encoded(value) for key, value in call.keywords.items()}
        elif carries(node, node):
            return {"kind": "object", **carried(node)}
        else:
            node._check_dependence()
            label = f"{node!r:.200}"
            record = {"kind": "fitted", "label": label, **law_record(node._law_at(USUAL_DEPTH))}
        return record if node.sym is None else {**record, "name": str(node.sym)}

    records = [record_of(node) for node in nodes]
    return Flattened({"format": FORMAT, "version": VERSION, "nodes": records}, nodes, objects)


def _is_plain(value: object) -> bool:
    return value is None or isinstance(value, int | float | np.number | np.bool_ | np.ndarray)


def _items(value: Any) -> Iterator[Any]:
    """The arguments of a call, with lists opened."""
    if isinstance(value, Call):
        value = [*value.arguments, *value.keywords.values()]
    for item in value:
        if isinstance(item, list | tuple):
            yield from _items(item)
        else:
            yield item


def _usable_call(node: Node, carries: Carries) -> Call | None:
    call = None if carries(node, node) else call_of(node)

    def is_usable(item: object) -> bool:
        if isinstance(item, NDDistr):  # it has no pieces of its own, so what uses it is fitted
            return carries(item, item) or call_of(item) is not None
        return isinstance(item, Node) or _is_plain(item) or carries(node, item)

    return call if all(map(is_usable, _items(call or ()))) else None


def require_version(name: str, state: Any) -> None:
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise ValueError(f"{name} was not written by pacalpy.save: it does not name that format.")
    version = state.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{name} is damaged: its format version is {version!r:.40}.")
    if version > VERSION:
        raise ValueError(
            f"{name} has format version {version}, and this pacalpy reads up to version "
            f"{VERSION}. Upgrade pacalpy to load the newer file."
        )


def node_from(record: Any, earlier: Sequence[Node], objects: Sequence[Any] = ()) -> Node:
    def referred(value: Any) -> Any:
        key, pool = ("object", objects) if "object" in value else ("node", earlier)
        place = field(value, key, int)
        expect(0 <= place < len(pool), f"there is no {key} {place} before this one")
        return pool[place]

    def decoded(value: Any, nesting: int = 0) -> Any:
        if isinstance(value, list):
            expect(nesting < _DEEPEST_LIST, "its lists are nested too deeply")
            return [item if type(item) is float else decoded(item, nesting + 1) for item in value]
        if isinstance(value, str):  # no other text gets through, so none can be taken for a path
            expect(value in NOT_FINITE, f"an argument cannot be {value!r:.40}")
            return NOT_FINITE[value]
        return referred(value) if isinstance(value, dict) else value

    kind = field(record, "kind", str)
    node: Node
    if kind == "object":
        node = referred({"object": field(record, "object")})
    elif kind == "fitted":
        node = FittedDistr(law_from(record), field(record, "label", str))
    else:
        keywords = field(record, "keywords", dict) if "keywords" in record else {}
        node = builder_of(kind)(
            *decoded(field(record, "arguments", list)),
            **{key: decoded(value) for key, value in keywords.items()},
        )
    if "name" in record:
        node.sym = field(record, "name", str)
    return node

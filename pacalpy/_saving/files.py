"""`save` and `load`."""

import json
import os
from typing import Any, cast

from pacalpy._base.files import write_text
from pacalpy._base.limits import MOST_NODES
from pacalpy._reading.text import read_text
from pacalpy._saving.fields import expect, field
from pacalpy._saving.state import FORMAT, VERSION, flattened, node_from, require_version
from pacalpy._variables.distr import Distr
from pacalpy._variables.node import Node


def save(d: Distr, path: str | os.PathLike[str]) -> None:
    """Write a variable to a JSON file that `load` reads, in this or any later version.

    The file holds the expression, by public names and parameters. A part that has no such name,
    as a `FunDistr` or a subclass of your own, is saved as its fitted density and atoms.

    Parameters
    ----------
    d : Distr
        The variable to save.
    path : str or os.PathLike
        A file that is already there is replaced only once the new one is complete.
    """
    if not isinstance(d, Distr):
        raise TypeError(
            f"save: d must be a distribution, got {d!r:.80}. "
            "Call save(d, path). A joint law is saved with what propagate makes of it."
        )
    records = flattened(d, carries=lambda node, value: False).state["nodes"]
    lines = ",\n".join(json.dumps(record, allow_nan=False) for record in records)
    write_text(path, f'{{"format": "{FORMAT}", "version": {VERSION}, "nodes": [\n{lines}\n]}}\n')


def load(path: str | os.PathLike[str]) -> Distr:
    """Read a variable that `save` wrote. Nothing in the file is run as code.

    Parameters
    ----------
    path : str or os.PathLike
        The file, or "-" for standard input.

    Returns
    -------
    Distr
        The variable, with the names and the dependence that it had.

    Raises
    ------
    ValueError
        If the file is cut off, damaged, of another kind, or in a newer format.
    """
    return loaded(*read_text(path))


def loaded(name: str, text: str) -> Distr:
    state = _parsed(name, text)
    require_version(name, state)
    nodes: list[Node] = []
    try:
        records = field(state, "nodes", list)
        expect(0 < len(records) <= MOST_NODES, f"there must be from 1 to {MOST_NODES:,} nodes")
        for record in records:
            nodes.append(node_from(record, nodes))
        expect(isinstance(nodes[-1], Distr), "the last node must be a variable")
    except (ValueError, TypeError, ArithmeticError) as error:
        reason = str(error).rstrip(".")
        raise ValueError(f"{name} is damaged at node {len(nodes)}: {reason}.") from None
    return cast(Distr, nodes[-1])


def _parsed(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        ours, start = f'{{"format":"{FORMAT}"', "".join(text[:200].split())
        if start.startswith(ours) or ours.startswith(start):
            raise ValueError(f"{name} is cut off or damaged{place}. Save it again.") from None
        raise ValueError(f"{name} was not written by pacalpy.save: it is not JSON.") from None

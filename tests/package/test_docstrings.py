"""Every public name has a numpydoc docstring, whose parameters are those of its signature."""

import dataclasses
import inspect
import re

import pytest

from tests.package.public_api import parameters, public_objects

PUBLIC = dict(public_objects())
_ALIAS = re.compile(r"(?:The same as|\w+'s name for) `(?:[\w.]+\.)?(\w+)`\.")
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*?)(?: : (.+))?$(\n +\S)?", re.MULTILINE)


def faults(item):
    # A class that inherits its docstring describes its base.
    text = inspect.cleandoc(item.__doc__ or "") if inspect.isclass(item) else inspect.getdoc(item)
    summary, *rest = _SECTION.split(text or "")
    if not summary.strip():
        return ["no summary"]
    alias = _ALIAS.fullmatch(summary.strip())
    if alias and not rest and any(name.endswith(f".{alias[1]}") for name in PUBLIC):
        return []
    found, documented = [], []
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    is_record = dataclasses.is_dataclass(item) and "Parameters" not in sections
    entries = sections.get("Attributes" if is_record else "Parameters", "")
    for names, kind, meaning in _ENTRY.findall(entries):
        documented += names.split(", ")
        if not (kind or names.startswith("*")):
            found.append(f"no type for {names}")
        if not meaning:
            found.append(f"no meaning for {names}")
    taken = [word.split("=")[0].lstrip(".") for word in parameters(item).split()]
    taken = [name for name in taken if not name.startswith("_")]
    if sorted(documented) != sorted(taken):
        found.append(f"documents {documented}, but takes {taken}")
    return found


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "no summary"),
        ("The same as `no_such_name`.", "documents []"),
        ("Sum.\n\nParameters\n----------\ny : float\n    A term.", "documents ['y']"),
        ("Sum.\n\nParameters\n----------\nx\n    A term.", "no type for x"),
        ("Sum.\n\nParameters\n----------\nx : float", "no meaning for x"),
    ],
)
def test_a_faulty_docstring_is_noticed(text, fault):
    def function(x): ...

    function.__doc__ = text
    (found,) = faults(function)
    assert found.startswith(fault)


def test_every_public_name_documents_its_parameters():
    assert not {name: found for name, x in PUBLIC.items() if callable(x) and (found := faults(x))}

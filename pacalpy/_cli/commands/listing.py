"""`pacalpy list`."""

import inspect
import shutil
import textwrap
from argparse import Namespace
from typing import Any

from pacalpy._cli import output, vocabulary
from pacalpy._cli.commands import solve


def _entries() -> dict[str, list[dict[str, Any]]]:
    laws, everything = vocabulary.distributions(), vocabulary.callables()
    return {
        "distributions": [_law(name) for name, kind in laws.items() if name == kind.__name__],
        "functions": [_entry(name) for name in everything if name not in laws],
        "solve": [
            {
                "name": name,
                "parameters": names,
                "usage": " ".join([name, *(f"{n}=" for n in names)]),
            }
            for name, names in ((family, solve.unknowns(family)) for family in solve.FAMILIES)
        ],
    }


def _entry(name: str) -> dict[str, Any]:
    parameters = list(vocabulary.signature(name).parameters)
    return {"name": name, "parameters": parameters, "usage": vocabulary.usage(name)}


def _law(name: str) -> dict[str, Any]:
    laws = vocabulary.distributions()
    summary = (inspect.getdoc(laws[name]) or "").partition("\n\n")[0]
    return {
        **_entry(name),
        "aliases": [alias for alias, kind in laws.items() if kind is laws[name] and alias != name],
        "summary": " ".join(summary.replace("`", "").split()),
    }


def _lines(entry: dict[str, Any]) -> list[str]:
    aliases = "".join(f", or {alias}" for alias in entry.get("aliases", ()))
    width = max(shutil.get_terminal_size((100, 24)).columns, 40) - 6
    summary = textwrap.wrap(entry.get("summary", ""), width)
    return [f"  {entry['usage']}{aliases}", *(f"      {line}" for line in summary)]


def run(arguments: Namespace) -> None:
    word = arguments.word.strip().casefold()
    sections = {
        title: [entry for entry in entries if word in " ".join(_lines(entry)).casefold()]
        for title, entries in _entries().items()
    }
    if not any(sections.values()):
        hint = vocabulary.nearest(word, vocabulary.callables())
        raise ValueError(f"nothing has {arguments.word!r:.40} in its entry.{hint}")
    if arguments.json:
        output.print_json(sections)
        return
    for title, entries in sections.items():
        if entries:
            print(f"{title}:", *(line for entry in entries for line in _lines(entry)), sep="\n")

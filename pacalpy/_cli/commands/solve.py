"""`pacalpy solve`."""

import inspect
from argparse import Namespace

from pacalpy import cdflib
from pacalpy._cli import output
from pacalpy._cli.digits import rounded
from pacalpy._cli.evaluation import described, value_of
from pacalpy._cli.syntax import statement_of
from pacalpy._cli.tokens import Line
from pacalpy._cli.vocabulary import nearest

FAMILIES = [name for name in cdflib.__all__ if name.islower() and name != "solve"]

_COMPLEMENTS = {"q": "p", "y": "x", "ompr": "pr"}
_DOUBT = 5e-11  # half the relative accuracy that cdflib promises


def keywords(family: str) -> list[str]:
    return [
        name for name in inspect.signature(getattr(cdflib, family)).parameters if name != "upper"
    ]


def unknowns(family: str) -> list[str]:
    return [name for name in keywords(family) if name not in _COMPLEMENTS]


def run(arguments: Namespace) -> None:
    family = arguments.family.lower()
    if family not in FAMILIES:
        hint = nearest(family, FAMILIES)
        raise ValueError(
            f"there is no family {family!r:.40}.{hint} Choose from {', '.join(FAMILIES)}."
        )
    given: dict[str, float] = {}
    for text in arguments.values:
        given |= _assignment(Line(text.strip()), family, given)
    known = {_COMPLEMENTS.get(name, name) for name in given}
    missing = [name for name in unknowns(family) if name not in known]
    if len(missing) != 1:
        left_out = f"{' and '.join(missing)} are" if missing else "none is"
        raise ValueError(f"give all but one of {', '.join(unknowns(family))}: {left_out} left out.")
    if arguments.upper and missing != ["p"]:
        raise ValueError("--upper is for when p is left out. To give an upper tail, write q=...")
    value = getattr(cdflib, family)(**given, upper=arguments.upper)
    name = "q" if arguments.upper else missing[0]
    if arguments.json:
        output.print_json({name: value})
    else:
        print(f"{name} = {rounded(value, _DOUBT * abs(value))}")


def _assignment(line: Line, family: str, earlier: dict[str, float]) -> dict[str, float]:
    statement = statement_of(line)
    if statement is None or statement.name is None:
        raise ValueError(f"{line.text!r:.60} should be name=value, such as x=1.96.")
    name, known = statement.name.text, keywords(family)
    if name not in known:
        complaint = f"{family} takes {', '.join(known)}.{nearest(name, known)}"
        raise line.mistake(statement.name, complaint)
    if name in earlier:
        raise line.mistake(statement.name, "this is given twice.")
    value = value_of(statement, {})
    if not isinstance(value, int | float):
        raise line.mistake(statement.name, f"this must be a number, not {described(value)}.")
    return {name: value}

"""A result and the definitions that it rests on, from the command's arguments and a file."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from pacalpy._base.errors import warn
from pacalpy._cli.evaluation import value_of
from pacalpy._cli.syntax import Statement, statement_of
from pacalpy._cli.tokens import Line, tokens_of
from pacalpy._reading.text import Document
from pacalpy._variables.distr import Distr

MOST_MODEL_CHARACTERS = 1_000_000


class Model(NamedTuple):
    caption: str
    value: Any


def model_of(arguments: Sequence[str], file: Document | None = None) -> Model:
    """Arguments may come in any order, and replace the file's definitions and its result."""
    given = _statements([Line(argument.strip()) for argument in arguments])
    written = _file_statements(file) if file else []
    formulas = [statement for statement in given if statement.name is None]
    if len(formulas) > 1:
        raise _stray(formulas[1], "there can be only one result. Is it missing its quotes?")
    if not (given or written):
        raise ValueError('there is no formula. Try: pacalpy eval "X*Y" "X=10±1" "Y=Uniform(2,3)"')
    result = (formulas or written or given)[-1]

    definitions = _definitions(written) | _definitions(given)
    known = _values(definitions)
    if result.name:
        model = Model(result.name.text, known[result.name.text])
    else:
        text = result.line.text[: tokens_of(result.line)[-1].start]  # without its comment
        model = Model(text.strip(), value_of(result, known))
    used = {name for each in (result, *definitions.values()) for name in _names_in(each)}
    for name, statement in _definitions(given).items():
        if name not in used and name != model.caption:
            warn(f"{statement.line.text:.60} is defined, but nothing uses it.")
    return model


def _statements(lines: Sequence[Line]) -> list[Statement]:
    return [statement for statement in map(statement_of, lines) if statement]


def _file_statements(file: Document) -> list[Statement]:
    if len(file.text) > MOST_MODEL_CHARACTERS:
        raise ValueError(
            f"{file.name}: a model is limited to {MOST_MODEL_CHARACTERS:,} characters. "
            "Build a larger one in Python."
        )
    lines = enumerate(file.text.split("\n"), 1)
    statements = _statements([Line(text, f"{file.name}, line {n}") for n, text in lines])
    for statement in statements[:-1]:
        if statement.name is None:
            raise _stray(statement, "only the last line is a result. Write: name = formula")
    return statements


def _stray(statement: Statement, complaint: str) -> ValueError:
    first = min((step.token for step in statement.steps), key=lambda token: token.start)
    return statement.line.mistake(first, complaint)


def _definitions(statements: Sequence[Statement]) -> dict[str, Statement]:
    definitions: dict[str, Statement] = {}
    for statement in statements:
        if statement.name is None:
            continue
        if statement.name.text in definitions:
            raise statement.line.mistake(statement.name, "this name is defined twice.")
        definitions[statement.name.text] = statement
    return definitions


def _names_in(statement: Statement) -> list[str]:
    return [step.token.text for step in statement.steps if step.action == "name"]


def _values(definitions: dict[str, Statement]) -> dict[str, Any]:
    needs = {
        name: [other for other in _names_in(statement) if other in definitions]
        for name, statement in definitions.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        line, defined, _ = definitions[cycle[0]]
        assert defined is not None
        complaint = f"this is defined in terms of itself: {' needs '.join(cycle):.100}."
        raise line.mistake(defined, complaint) from None
    known: dict[str, Any] = dict.fromkeys(definitions)  # all of them, for the sake of hints
    for name in order:
        value = known[name] = value_of(definitions[name], known)
        if isinstance(value, Distr) and value.sym is None:
            value.sym = name
    return known

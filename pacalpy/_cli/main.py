"""Runs a command. A mistake ends in one line and status 2, and an interruption in silence."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

# Nothing slow to load is imported up here, where Ctrl-C would not be caught.
from pacalpy._cli.interruption import INTERRUPTED, safe_during_imports

_MODULES = {"eval": "evaluate", "fit": "fit", "solve": "solve", "list": "listing"}
_MISTAKE, _PIPE_CLOSED = 2, 141  # a shell gives the latter for the signal


def main(words: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            with safe_during_imports():
                _run(sys.argv[1:] if words is None else words)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would report the same error then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except (ValueError, TypeError, ArithmeticError) as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("there is not enough memory for this.")
    return 0


def _run(words: Sequence[str]) -> None:
    from pacalpy._cli.arguments import parsed

    command, arguments = parsed(words)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _show_warning
        importlib.import_module(f"pacalpy._cli.commands.{_MODULES[command]}").run(arguments)


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    _tell(f"warning: {message}")


def _refuse(reason: str) -> int:
    _tell(reason)
    return _MISTAKE


def _tell(text: str) -> None:
    from pacalpy._cli.output import one_line

    print(f"pacalpy: {one_line(text)}", file=sys.stderr)

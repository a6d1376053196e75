"""Lists the public names and signatures. After adding one, run this file to record it."""

import importlib
import inspect
import json
from pathlib import Path

RECORD = Path(__file__).with_name("public_api.json")
MODULES = ["", ".cupid", ".measures", ".estimation", ".cdflib", ".plotting", ".compat"]


def parameters(function):
    """Each as `name`, `*name`, `**name` or, if keyword-only, `.name`; with `=default` if any."""
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "."}
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class, which takes anything
        return ""
    return " ".join(
        marks.get(p.kind.name, "")
        + p.name
        + ("" if p.default is p.empty else f"={shown(p.default)}")
        for p in found
        if p.name != "self"
    )


def shown(default):
    is_plain = isinstance(default, bool | int | float | str | tuple | list | None)
    return repr(default).replace(" ", "") if is_plain else "..."


def public_objects():
    """(dotted name, object). A method is listed once, under the first public class to have it."""
    seen = set()
    for suffix in MODULES:
        module = importlib.import_module(f"pacalpy{suffix}")
        for name in sorted(
            module.__all__, key=lambda name: (name not in ("Distr", "NDDistr"), name)
        ):
            item = getattr(module, name)
            yield f"{module.__name__}.{name}", item
            for method, member in inspect.getmembers(item) if inspect.isclass(item) else ():
                function = getattr(member, "fget", getattr(member, "func", member))  # a property's
                is_ours = str(getattr(function, "__module__", "")).startswith("pacalpy")
                if is_ours and not method.startswith("_") and id(member) not in seen:
                    seen.add(id(member))
                    yield f"{module.__name__}.{name}.{method}", member


if __name__ == "__main__":
    listing = {name: parameters(x) if callable(x) else None for name, x in public_objects()}
    RECORD.write_text(json.dumps(listing, indent=0) + "\n")

"""A program written against a release keeps working: names stay, and signatures only grow."""

import json
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pacalpy
from tests.package.public_api import MODULES, RECORD, parameters, public_objects

RECORDED = json.loads(RECORD.read_text())


def accepts_every_old_call(old, new):
    def positional(items):
        return [item for item in items if item[0] != "." and not item.startswith("**")]

    old, new = old.split(), new.split()
    added = [item for item in new if item not in old]
    return (
        set(old) <= set(new)
        and positional(new)[: len(positional(old))] == positional(old)
        and all("=" in item or item[0] == "*" for item in added)
    )


@pytest.mark.parametrize(
    ("new", "verdict"),
    [("a b=1 c=2 .d=3", True), ("b=1 a", False), ("a b=2", False), ("a b=1 .c", False)],
)
def test_the_rule_for_signatures(new, verdict):
    assert accepts_every_old_call("a b=1", new) == verdict


def test_nothing_public_has_gone_or_changed():
    broken = {
        name: (old, new)
        for name, old in RECORDED.items()
        if (item := pkgutil.resolve_name(name)) is not None and old is not None
        if not accepts_every_old_call(old, new := parameters(item))
    }
    assert not broken


def test_nothing_is_public_by_accident():
    assert {name for name, _ in public_objects()} <= set(RECORDED), "run public_api.py to record it"
    found = {f".{module.name}" for module in pkgutil.iter_modules(pacalpy.__path__)}
    assert {name for name in found if not name.startswith("._")} == set(MODULES[1:])


def test_an_unbuilt_checkout_says_how_to_build_it(tmp_path):
    source = Path(pacalpy.__file__).parent
    ignored = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(source, tmp_path / "pacalpy", ignore=ignored)
    # Without the finder of an editable install, which would supply the built kernel.
    code = (
        "import sys\n"
        "sys.meta_path[:] = [f for f in sys.meta_path if 'editable' not in repr(f).lower()]\n"
        "import pacalpy"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert re.search(r"has not been built.*pip install -e", done.stderr, re.DOTALL)

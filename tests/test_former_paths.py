"""A pickle names private modules, and still opens after those have moved."""

import math
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from pacalpy import _former_paths, cupid
from tests.tolerances import close

RELEASED = Path(__file__).parent / "saving" / "version-1-objects.pickle"


def test_released_objects_open_and_work():
    old = pickle.loads(RELEASED.read_bytes())
    assert (old["pdf"](0.5), old["slope"](1.5), old["steps"](1.5)) == close((0.5, -1, 0.25), 1e-12)
    assert old["table"].integrate() == close(math.sin(1))
    assert old["budget"].exact.std == close(5) and "64.0%" in repr(old["budget"])
    assert old["fit"].params[0] == close(3, 1e-8) and old["fit"].distr.mean() == close(3, 1e-8)
    assert old["family"] is cupid.ExGauss


def test_they_open_before_the_package_is_imported():
    script = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['steps'](1.5))"
    done = subprocess.run([sys.executable, "-c", script, RELEASED], capture_output=True, text=True)
    assert done.stdout == "0.25\n", done.stderr


@pytest.mark.parametrize(("former", "present"), _former_paths._MOVED.items())
def test_each_former_path_leads_to_a_module(former, present):
    successor = import_module(f"pacalpy.{present}")
    for name in [name for name in vars(successor) if not name.startswith("__")]:
        if name not in _former_paths._RENAMED:
            assert getattr(import_module(f"pacalpy.{former}"), name) is getattr(successor, name)

"""``python -m pacalpy.compat script.py [args]`` runs a script that was written for PaCAL."""

import argparse
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import numpy as np

from pacalpy._legacy.utils import asfarray
from pacalpy.compat import install

# Scripts of PaCAL's time import these, and NumPy 2 has dropped them.
_OLD_NUMPY = {
    "Inf": np.inf,
    "Infinity": np.inf,
    "infty": np.inf,
    "PINF": np.inf,
    "NINF": -np.inf,
    "NaN": np.nan,
    "NAN": np.nan,
    "float_": np.float64,
    "asfarray": asfarray,
    "trapz": np.trapezoid,
}


def _restore_axes_grid() -> None:
    """matplotlib 3.6 dropped this path to axes_grid1's modules. None is loaded until it is used."""
    old, new = "mpl_toolkits.axes_grid", "mpl_toolkits.axes_grid1"
    spec = find_spec("mpl_toolkits") and not find_spec(old) and find_spec(new)
    if spec:
        package = sys.modules[old] = ModuleType(old)
        package.__path__ = list(spec.submodule_search_locations or ())


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m pacalpy.compat",
        description="Run a script that was written for PaCAL, with pacalpy in its place.",
    )
    parser.add_argument("script", help="the Python file to run")
    parser.add_argument("args", nargs=argparse.REMAINDER, help="passed on to the script")
    script = parser.parse_args(sys.argv[1:2]).script  # the rest is not ours to interpret
    if not Path(script).is_file():
        parser.error(f"there is no file {script!r}")

    install()
    for name, value in _OLD_NUMPY.items():
        vars(np).setdefault(name, value)
    _restore_axes_grid()
    del sys.argv[0]
    if not sys.flags.safe_path:  # as `python script.py` has it, in place of the current folder
        sys.path[0] = str(Path(script).resolve().parent)
    runpy.run_path(script, run_name="__main__")


if __name__ == "__main__":
    _main()
